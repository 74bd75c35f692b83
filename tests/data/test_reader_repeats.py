"""Rows that share a date and a region: versions, parts of a whole, copies, or a question."""

# ruff: noqa: E501

import re
import shlex
from datetime import date

import numpy as np
import pytest

from flatcurve.core.errors import InputError
from flatcurve.data import kept
from flatcurve.data.reading.options import Question
from tests.data.invented import cases, day, lines, march, said, table

VERSIONS = [(1, 0, 40), (1, 1, 31), (2, 0, 42), (2, 1, 38), (2, 2, 25)]  # version, week, count
LATEST = {"2024-01-06": 42, "2024-01-13": 38, "2024-01-20": 25}


def saturday(week):
    return day(5 + 7 * week)


def test_the_latest_version_is_read_and_an_earlier_one_on_request(awkward):
    assert list(cases(awkward("versions")).values()) == [42, 38, 25]
    for as_of in ("2025-01-11", "2025-01-17"):
        assert list(cases(awkward("versions", as_of=as_of)).values()) == [40, 31]
    with pytest.raises(InputError, match="first is from 2025-01-11"):
        awkward("versions", as_of="2025-01-10")
    with pytest.raises(InputError, match="one version of each count"):
        awkward("backlog", as_of="2025-01-10")
    with pytest.raises(InputError, match="like 2025-01-31"):
        awkward("versions", as_of="last week")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("header", ["as_of", "AS OF", "issue", "issue_date", "version", "data_as_of", "vintage", "Datenstand", "published", "last_updated", "report_date", "snapshot_date", "whenever"])  # fmt: skip
def test_versions_under_any_header(read, header, order):
    text = table(f"{header},date,cases", [(saturday(v) + (day(4) - day(0)), saturday(w), n) for v, w, n in VERSIONS[::order]])  # fmt: skip
    assert cases(read(text)) == LATEST
    assert list(cases(read(text, as_of="2024-01-20")).values()) == [40, 31]


def test_versions_by_week_time_number_and_file(read):
    weeks = table("region,issue,epiweek,lag,num_ili", [("nat", 202401 + v, 202401 + w, v - w, n) for v, w, n in VERSIONS])  # fmt: skip
    times = table("as_of,date,cases", [(f"2024-02-01 {8 * v:02}:00", saturday(w), n) for v, w, n in VERSIONS[::-1]])  # fmt: skip
    numbers = table("version,date,cases", [(f"v{8 + v}", saturday(w), n) for v, w, n in VERSIONS])
    files = {f"{version}.csv": table("as_of,date,cases", [(saturday(v), saturday(w), n) for v, w, n in VERSIONS if v == version]) for version in (2, 1)}  # fmt: skip
    serials = table("as_of,target_end_date,cases", [(45297 + 7 * v, 45297 + 7 * w, n) for v, w, n in VERSIONS])  # fmt: skip
    for source in (serials, weeks, times, numbers, files):
        assert cases(read(source)) == LATEST
    assert list(cases(read(weeks, as_of="2024-01-13")).values()) == [40, 31]


def test_delphis_daily_layout(read):
    header = "geo_value,signal,time_value,issue,lag,value,stderr,sample_size,geo_type,data_source"
    rows = [("pa", "confirmed_incidence_num", 20200313 + w, 20200314 + v, v - w + 1, n, "NA", "NA", "state", "jhu") for v, w, n in VERSIONS]  # fmt: skip
    assert cases(read(table(header, rows)), "pa") == march(42, 38, 25)


def test_a_count_that_a_version_leaves_out_stands_and_one_that_it_blanks_is_withdrawn(read):
    text = lines("as_of,date,new cases / 2020-04-01,2020-03-13,4 / 2020-04-01,2020-03-14,9 / 2020-04-02,2020-03-14,NA / 2020-04-02,2020-03-15,2")  # fmt: skip
    assert cases(read(text)) == march(4, None, 2)
    assert cases(read(text, as_of="2020-04-01")) == march(4, 9)


def test_a_tables_only_dates_are_not_versions(read):
    assert cases(read(lines("as_of,new cases / 2020-03-13,4 / 2020-03-14,9"))) == march(4, 9)


def test_counts_split_by_date_of_report_are_parts(read):
    rows = [(day(d), day(d + lag), n) for d in range(5) for lag, n in enumerate((20, 45, 12, 3))]
    assert set(cases(read(table("reference_date,report_date,new cases", rows))).values()) == {80}


def test_a_second_date_that_could_be_either_is_asked_about(read):
    text = table("date,report_date,new cases", [(day(d), day(d + lag), n) for d in range(5) for lag, n in enumerate((3, 50))])  # fmt: skip
    with pytest.raises(Question, match="a later version of the count, or a part"):
        read(text)
    assert set(cases(read(text, columns={"version": "report_date"})).values()) == {50}
    for answer in ({"columns": {"version": ""}}, {"repeats": "add"}):
        assert set(cases(read(text, **answer)).values()) == {53}


@pytest.mark.parametrize("kind", ["new", "total"])
def test_any_earlier_day_equals_the_file_as_it_was_then(read, reported, kind):
    rng = np.random.default_rng(1)
    places = [("A", "Ash"), ("A", "Elm"), ("B", "Oak")]
    rows = [
        (day(v), day(d), *place, sex, 100 * d + rng.integers(1, 30))
        for v in range(2, 8) for d in range(v) for place in places for sex in "FM"
        if d == v - 1 or v == 2 or rng.random() < 0.5
    ]  # fmt: skip
    header, options = f"issue,date,state,county,sex,{kind} cases", {"where": {"sex": ["*"]}}
    name = kept.keep(read(table(header, rows), **options), "revised")
    for v in range(2, 8):
        then = read(table(header, [row for row in rows if row[0] <= day(v)]), **options)
        earlier = kept.load(name).as_of(day(v))
        assert reported(earlier) == reported(then)
        assert max(one.published.max() for one in earlier.history) == day(v)


def test_a_region_that_came_later_is_absent_before(read):
    text = lines("as_of,date,region,new cases / 2020-04-01,2020-03-13,B,4 / 2020-04-02,2020-03-13,A,9")  # fmt: skip
    earlier = read(text).as_of(date(2020, 4, 1))
    assert (earlier.region_names, cases(earlier)) == (["B"], march(4))


def test_as_of_on_the_command_line_works_on_a_kept_set_too(flatcurve_here, awkward):
    kept.keep(awkward("versions"), "hub")
    printed = flatcurve_here("read", "hub", "--as-of", "2025-01-11").stdout
    assert printed.splitlines()[1:] == [
        "Tarn,2025-01-04,cases,40,40",
        "Tarn,2025-01-11,cases,71,31",
    ]


def test_a_line_list_given_again_is_counted_once(read):
    people = [(f"p{i}", day(i // 2), "FM"[i % 2]) for i in range(6)]
    rows = [(day(10), *p) for p in people[:4]] + [(day(11), *p) for p in people]
    assert list(cases(read(table("as_of,case_id,onset,sex", rows))).values()) == [2, 2, 2]


def test_a_row_that_is_repeated_is_counted_once(awkward):
    dataset = awkward("repeated-row")
    assert cases(dataset)["2025-01-18"] == 25
    assert said(dataset, "counted once", "row 5")


@pytest.mark.parametrize("remark", ["", "corrected"])
def test_a_second_value_with_nothing_to_explain_it_is_asked_about(read, remark):
    text = lines(f"date,new cases,note / 2020-03-13,40, / 2020-03-14,9, / 2020-03-14,25,{remark}")
    with pytest.raises(Question, match=r"row 4.*--repeats last.*--repeats add"):
        read(text)
    for repeats, count in (("add", 34), ("first", 9), ("last", 25)):
        assert cases(read(text, repeats=repeats)) == march(40, count)


@pytest.mark.parametrize("header", ["report_id", "source", "clinic contact"])
def test_separate_reports_are_added(read, header):
    reports = [(13, 1), (13, 1), (13, 3), (14, 2), (15, 1), (15, 6)]
    text = table(f"date,{header},new cases", [(f"2020-03-{d}", f"r{i}", n) for i, (d, n) in enumerate(reports)])  # fmt: skip
    assert cases(read(text)) == march(5, 2, 7)


@pytest.mark.parametrize("second", [(40, 90, 20), (42, 88, 21), (10, 30, 60)])
def test_two_sources_for_one_count_are_not_added(read, second):
    rows = [(day(d), s, n) for s, counts in (("WHO", (40, 90, 20)), ("JHU", second)) for d, n in enumerate(counts)]  # fmt: skip
    with pytest.raises(Question, match="source=WHO") as asked:
        read(table("date,source,new cases", rows))
    assert "*" not in asked.value.choices


def grouped(header="age", **groups):
    rows = [(day(d), label, n) for label, counts in groups.items() for d, n in enumerate(counts)]
    return table(f"date,{header},new cases", rows)


PARTS = {"0-17": (10, 30, 20), "18-64": (5, 9, 2), "65+": (1, 1, 8)}


@pytest.mark.parametrize("where", [{}, {"age": ["*"]}])
@pytest.mark.parametrize("whole", ["All ages", "00+", "0+", "0-99", "Overall", "xyz"])
def test_a_whole_among_its_parts_is_found_and_never_added_to_them(read, whole, where):
    dataset = read(grouped(**PARTS, **{whole: (16, 40, 30)}), where=where)
    assert list(cases(dataset).values()) == [16, 40, 30]


def test_regions_without_the_whole_have_their_parts_added(read):
    rows = [(day(d), r, s, n + d % 2) for d in range(4) for r, s, n in (("A", "F", 1), ("A", "M", 2), ("A", "All", 9), ("B", "F", 4), ("B", "M", 6))]  # fmt: skip
    dataset = read(table("date,region,sex,new cases", rows))
    assert [list(cases(dataset, r).values())[:2] for r in "AB"] == [[9, 10], [10, 12]]


def test_the_first_advice_gives_the_whole_count(flatcurve_here, tmp_path):
    (path := tmp_path / "a.csv").write_text(grouped(**PARTS))
    advice = re.search(r'--where "[^"]+"', flatcurve_here("read", path).stderr)[0]
    assert flatcurve_here("read", path, *shlex.split(advice)).stdout.endswith(",86,30\n")


@pytest.mark.parametrize("where", [{}, {"age": ["*"]}])
def test_ages_that_overlap_are_not_added(read, where):
    with pytest.raises(Question, match="overlap") as asked:
        read(grouped(**PARTS, **{"5-11": (3, 4, 5)}), where=where)
    assert "*" not in asked.value.choices


def test_a_district_alone_at_its_level_is_in_its_parents_sums(awkward, read):
    dataset = awkward("lone-district")
    assert [cases(dataset, r)["2024-03-01"] for r in ("Norvale", "Capital")] == [100, 90]
    text = lines(
        "date,country,province,district,town,new cases / 2020-03-13,N,East,Ash,Aby,1 / 2020-03-13,N,East,Ash,Ely,2 / "
        "2020-03-13,N,Rome,Rome,Rome,40 / 2020-03-13,S,West,Oak,Oby,7"
    )
    found = {r: cases(read(text), r)["2020-03-13"] for r in ("N", "East", "Rome", "S", "West")}
    assert found == {"N": 43, "East": 3, "Rome": 40, "S": 7, "West": 7}


def test_one_place_stays_one_region(read):
    dataset = read(lines("date,country,city,new cases / 2020-03-13,N,Aby,1 / 2020-03-14,N,Aby,2"))
    assert dataset.region_names == ["Aby"]
    assert cases(dataset, "N") == march(1, 2)


@pytest.mark.parametrize(("header", "codes"), [("location", ("06", "13")), ("location", ("6", "US")), ("state_fips", ("6", "13"))])  # fmt: skip
def test_a_states_code_brings_its_name_and_population(read, header, codes):
    dataset = read(table(f"date,{header},new cases", [(day(d), c, 5) for d in range(3) for c in codes]))  # fmt: skip
    assert dataset.region_names == sorted(codes)
    for name in (codes[0], "06", "california"):
        coded = dataset.observations(name)
        assert (coded.region, coded.label) == (codes[0], "California")
        shown = dataset.labelled().observations(name)
        assert (shown.region, shown.population) == ("California", 39_538_223)


def test_other_numbers_for_regions_are_not_states(read):
    dataset = read(table("date,district,new cases", [(day(d), c, 5) for d in range(3) for c in ("01", "02")]))  # fmt: skip
    assert (dataset.labels, dataset.populations) == ({}, {})


@pytest.mark.parametrize("mark", ["X", "-", "n/a", "NULL"])
def test_a_placeholder_names_no_region(read, mark):
    rows = [("National", mark, 2024, week, n) for week, n in enumerate((4, 9, 2), start=1)]
    assert read(table("REGION TYPE,REGION,YEAR,WEEK,ILITOTAL cases", rows), counts="new").region_names == ["National"]  # fmt: skip
    assert read(table("REGION,YEAR,WEEK,cases", (row[1:] for row in rows))).region_names == ["file"]
    for own, whole in ((22, 22), (12, 32)):  # the state's total, and then a part of it
        rows = [(day(0), "Ohio", county, n) for county, n in (("Lake", 10), ("Hill", 10), (mark, own))]  # fmt: skip
        dataset = read(table("date,state,county,new cases", rows))
        assert dataset.region_names == ["Hill", "Lake", "Ohio"]
        assert cases(dataset, "Ohio") == {"2024-01-01": whole}


@pytest.mark.parametrize("prefix", ["", "as_of_"])
def test_versions_across(read, prefix):
    rows = [(saturday(0), 40, 42), (saturday(1), 31, 38), (saturday(2), "", 25)]
    text = table(f"date,{prefix}2024-01-13,{prefix}2024-01-20", rows)
    assert cases(read(text)) == LATEST
    assert list(cases(read(text, as_of="2024-01-13")).values()) == [40, 31]


def test_numbered_reports_that_each_raise_a_count_are_not_added(read):
    rows = [
        (d + later + 1, day(d), (60 + 9 * d) * (1 + later)) for d in range(5) for later in (0, 1)
    ]
    with pytest.raises(Question, match="--repeats last"):
        read(table("sitrep_no,date,new cases", rows))


def test_a_row_with_no_label_may_be_the_whole(read):
    assert list(cases(read(grouped(**PARTS, **{"": (16, 40, 30)}))).values()) == [16, 40, 30]


@pytest.mark.parametrize("where", [{}, {"group": ["*"]}])
def test_breakdowns_by_age_and_by_sex_are_not_added_together(read, where):
    parts = [("Age", "0-49", 30), ("Age", "50+", 10), ("Sex", "F", 22), ("Sex", "M", 18)]
    text = table("date,category,group,new cases", [(day(d), *p) for d in range(3) for p in parts])
    with pytest.raises(Question, match="category=Age"):
        read(text, where=where)
    assert set(cases(read(text, where={"group": ["*"], "category": ["Age"]})).values()) == {40}


def test_x_among_roman_numerals_is_a_region(read):
    rows = [(day(0), region, 5) for region in ("IX", "X", "XI")]
    assert read(table("date,region,new cases", rows)).region_names == ["IX", "X", "XI"]


def test_an_age_group_that_happens_to_equal_the_others_is_not_their_whole(read):
    text = grouped(**{"0-17": (10, 20, 5), "18-64": (20, 40, 10), "65+": (30, 60, 15)})
    with pytest.raises(Question) as asked:
        read(text)
    assert next(iter(asked.value.choices)) == "*"
    assert list(cases(read(text, where={"age": ["*"]})).values()) == [60, 120, 30]
