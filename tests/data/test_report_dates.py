"""Line lists with dates of both onset and report."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest

from flatcurve.core.errors import InputError
from flatcurve.data import kept
from flatcurve.data.datasets import load_dataset

START = date(2024, 3, 1)
SHORT = """id,onset,report date
1,2024-03-01,2024-03-03
2,2024-03-01,2024-03-04
3,2024-03-02,2024-03-03
4,2024-03-04,2024-03-07
5,2024-03-04,2024-03-04
"""


def invented(size=600, days=30):
    """Cases as (state, county, onset, report)."""
    rng = np.random.default_rng(7)
    places = [("Ayre", "Alder"), ("Ayre", "Birch"), ("Brae", "Cedar"), ("Brae", "Dogwood")]
    draws = zip(
        *(rng.integers(0, high, size).tolist() for high in (len(places), days, 9)), strict=True
    )
    return [
        (*places[place], START + timedelta(onset), START + timedelta(onset + delay))
        for place, onset, delay in draws
        if onset + delay < days
    ]


def text_of(cases, report="date_reported"):
    rows = [",".join(map(str, (number, *case))) for number, case in enumerate(cases, start=1)]
    return "\n".join([f"case_id,state,county,onset_date,{report}", *rows])


def new(dataset, measure="cases"):
    return dataset.observations(dataset.region_names[0]).series[measure].new.tolist()


def test_counts_by_onset_run_to_the_last_report_and_fill_in(read):
    dataset = read(SHORT)
    assert new(dataset) == [2, 1, 0, 2, 0, 0, 0]
    assert new(read(SHORT, as_of="2024-03-03")) == [1, 1, 0]
    assert new(load_dataset(kept.keep(dataset, "Mine")).as_of(date(2024, 3, 6))) == [2, 1, 0, 1]
    assert "became known" in dataset.columns[2].words
    with pytest.raises(InputError, match="Its first is from 2024-03-03"):
        dataset.as_of(date(2024, 3, 2))


def test_each_version_of_each_place_is_a_count_of_the_rows_known_by_then(read, reported):
    cases = invented()
    dataset = read(text_of(cases))
    assert len(dataset.region_names) == 6
    for day in sorted({case[3] for case in cases}):
        known = Counter((p, str(case[2])) for case in cases if case[3] <= day for p in case[:2])
        then = reported(dataset.as_of(day))
        assert {max(values) for values in then.values()} == {str(day)}
        found = {(key[0], onset): n for key, values in then.items() for onset, n in values.items()}
        assert +Counter(found) == known


@pytest.mark.parametrize("header", ["Meldedatum", "date_confirmation", "fecha_notificación"])
def test_other_words_for_the_report(read, header):
    assert read(text_of(invented(), header)).history == read(text_of(invented())).history


def test_the_user_may_name_the_column_or_use_none(read):
    cases = invented()
    assert not read(text_of(cases, "date_hospitalised")).history
    assert not read(text_of(cases), columns={"version": ""}).history
    assert not read(text_of(cases), columns={"date": "date_reported"}).history
    # With no case numbers, the same rows recur under each report, as if the list were repeated.
    bare = "\n".join(
        ["onset,second date", *(f"{case[2]},{case[3]}" for case in cases), "2024-03-05,"]
    )
    for text in (bare, bare.rpartition("\n")[0]):
        dataset = read(text, columns={"version": "second date"}, layout="line-list")
        assert dataset.history
        assert sum(new(dataset)) == text.count("\n")


@pytest.mark.parametrize(
    ("report", "notice", "known_on_the_third"),
    [
        ("", "without 'report date'", 2),
        ("pending", "without 'report date'", 2),
        ("2024-02-28", "before the case's own date", 2),
        ("1900-01-01", "too far from the others", 2),
        ("2024-05-03", "too far from the others", 2),
        ("2042-03-03", "too far from the others", 2),
        ("2024-03-07", None, 1),
    ],
)
def test_a_case_with_an_odd_report_is_counted_and_noticed(read, report, notice, known_on_the_third):
    dataset = read(f"{SHORT}6,2024-03-02,{report}\n")
    assert new(dataset) == [2, 2, 0, 2, 0, 0, 0]
    assert new(dataset.as_of(date(2024, 3, 3)))[1] == known_on_the_third
    about_it = [text for text in dataset.notices if "row 7" in text]
    assert [notice in text for text in about_it] == [True] * bool(notice)


def test_a_case_without_an_onset_is_left_out_but_shows_that_reports_went_on(read):
    dataset = read(f"{SHORT}6,,2024-03-08\n")
    assert new(dataset) == [2, 1, 0, 2, 0, 0, 0, 0]
    assert any("1 row without a date" in notice for notice in dataset.notices)


def test_borrowed_delays_keep_the_way_that_counts_fill_in(read):
    cases = invented(6000)
    blanked = [(*case[:3], "") if i % 3 == 0 else case for i, case in enumerate(cases)]
    whole, patched = (new(read(text_of(c), as_of="2024-03-20")) for c in (cases, blanked))
    assert sum(patched[-4:]) == pytest.approx(sum(whole[-4:]), rel=0.15)


def test_reports_that_are_mostly_absent_are_not_used(read):
    dataset = read(text_of([(*c[:3], "") if i % 3 else c for i, c in enumerate(invented())]))
    assert not dataset.history
    assert any("most cases have no believable date" in notice for notice in dataset.notices)


def test_a_death_is_known_once_it_and_its_case_are(read):
    deaths = ["date of death", "2024-03-05", "2024-03-02", "", "", ""]
    dataset = read("\n".join(map(",".join, zip(SHORT.splitlines(), deaths, strict=True))))
    totals = [sum(new(dataset.as_of(date(2024, 3, day)), "deaths")) for day in (4, 5, 7)]
    assert totals == [1, 2, 2]
    assert dataset.as_of(date(2024, 3, 3)).measures == ["cases"]
