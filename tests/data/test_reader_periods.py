"""The days that a count covers, and the dates of weeks and of people."""

# ruff: noqa: E501

from datetime import date

import numpy as np
import pytest
from epiweeks import Week

from flatcurve.core.errors import InputError
from flatcurve.data import kept
from flatcurve.data.reading.options import Question
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.catalog import named_model
from tests.data.invented import cases, day, lines, said, table
from tests.inference.series import forecast


def next_week(dataset, **options):
    return forecast(dataset.select([])[0], **options).weekly.whole_weeks().at([0.5])[0, 0]


def only_series(dataset):
    return dataset.select([])[0].series["cases"]


@pytest.mark.parametrize(
    ("name", "expected", "notice"),
    [
        ("daily-turns-weekly", 700, "days since the one before"),
        ("no-weekend-rows", 700, "days since the one before"),
        ("year-too-late", 200, "1 row set aside"),
        ("year-too-early", 200, "1 row set aside"),
        ("recent-onsets-missing", 200, "no 'onset_date' yet"),
    ],
)
def test_the_next_week_is_forecast_from_the_right_days(awkward, name, expected, notice):
    dataset = awkward(name)
    assert next_week(dataset) == pytest.approx(expected, rel=0.1)
    assert said(dataset, notice)


SCHEDULES = {
    "weekdays": [d for d in range(70) if d % 7 < 5],
    "weekdays but for a holiday": [d for d in range(70) if d % 7 < 5 and d != 56],
    "no Sundays": [d for d in range(70) if d % 7 != 6],
    "twice a week": [d for d in range(70) if d % 7 in (0, 3)],
    "three times a week": [d for d in range(70) if d % 7 in (0, 2, 4)],
    "every other day": list(range(0, 70, 2)),
    "daily, then one week": [*range(60), 66],
    "daily, then two weeks": [*range(53), 59, 66],
    "weekly, then daily": [*range(0, 42, 7), *range(42, 70)],
    "weekdays, then weekly": [*(d for d in range(40) if d % 7 < 5), 46, 53, 60, 67],
    "weekly, with one a day late": [*range(0, 42, 7), 43, *range(49, 70, 7)],
    "one long weekend": [d for d in range(70) if d not in (60, 61, 62)],
    "irregular": [0, 3, 4, 9, 11, 17, 20, 24, 25, 31, 33, 38, 41, 47, 49, 52, 58, 62, 63, 68],
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("days", SCHEDULES.values(), ids=SCHEDULES)
def test_each_count_covers_the_days_since_the_one_before(read, days, seed):
    spans = np.diff(days, prepend=days[0] - (days[1] - days[0]))
    counts = np.random.default_rng(seed).poisson(100 * spans)
    dataset = read(table("date,new cases", zip(map(day, days), counts, strict=True)))
    assert only_series(dataset).days_covered()[1:].tolist() == spans[1:].tolist()
    steady = read(table("date,new cases", zip(map(day, days), 100 * spans, strict=True)))
    assert next_week(steady, incomplete_days=0) == pytest.approx(700, rel=0.03)
    # Unless it is said to be final, a last weekly count is taken to be a few percent short.
    assert 0.97 * 700 < next_week(steady) < 1.05 * 700
    problem = prepare(make_spec(named_model("sir")), dataset.select([])[0])
    assert problem.targets["cases"].counted.all()


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("step", "lost"), [(1, 0.05), (1, 0.3), (7, 0.15)])
def test_rows_that_are_lost_are_missing(read, step, lost, seed):
    rng = np.random.default_rng(seed)
    days = [step * d for d in range(70) if rng.random() > lost]
    dataset = read(table("date,new cases", [(day(d), rng.poisson(100)) for d in days]))
    assert (only_series(dataset).period, len(cases(dataset))) == (step, len(days))


def test_a_lost_row_within_a_schedule_is_missing_to_the_fit(read):
    days = [d for d in range(70) if d % 7 < 5 and d != 30]
    dataset = read(table("date,new cases", [(day(d), 300 if d % 7 == 0 else 100) for d in days]))
    observations = kept.load(kept.keep(dataset, "a")).select([])[0]
    assert observations.series == dataset.select([])[0].series
    counted = prepare(make_spec(named_model("sir")), observations).targets["cases"].counted
    assert np.flatnonzero(~counted).tolist() == [30]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("rate", [0.3, 1.2])
def test_in_a_log_no_row_is_no_cases(read, rate, seed):
    counts = np.random.default_rng(seed).poisson(rate, 80)
    counts[[0, -1]] = 1
    dataset = read(table("date,new cases", [(day(d), n) for d, n in enumerate(counts) if n]))
    assert list(cases(dataset).values()) == counts.tolist()
    assert said(dataset, "read as zero")


def test_a_logs_quiet_region_runs_on_to_its_last_date(read):
    rows = [(day(d), region, 1) for d, region in ((0, "A"), (2, "A"), (1, "B"), (5, "B"), (6, "B"))]
    assert list(cases(read(table("date,region,new cases", rows)), "A").values()) == [1, 0, 1, 0, 0, 0, 0]  # fmt: skip


def test_a_table_that_writes_its_zeros_is_no_log(read):
    rows = [(day(d), n) for d, n in ((0, 1), (1, 0), (3, 2), (4, 1), (8, 1), (9, 0), (10, 1))]
    assert len(cases(read(table("date,new cases", rows)))) == 7


@pytest.mark.parametrize(("gaps", "covered"), [("covered", [1, 3, 1]), ("zero", [1] * 5), ("missing", [1] * 3)])  # fmt: skip
def test_the_user_can_say_what_gaps_are(read, gaps, covered):
    text = table("date,new cases", [(day(d), 50) for d in (0, 1, 4, 5)])
    series = only_series(read(text, gaps=gaps))
    assert (series.days_covered()[1:].tolist(), series.total[-1]) == (covered, 200)


@pytest.mark.parametrize("text", ["cases / 4 / 9 / 2", "4 / 9 / 2", "t,cases / 1,4 / 2,9 / 3,2", "period,cases / 1,4 / 2,9 / 3,2"])  # fmt: skip
@pytest.mark.parametrize(("period", "covered"), [("day", [1] * 3), ("week", [7] * 3), ("month", [31, 29, 31])])  # fmt: skip
def test_the_period_of_a_bare_column(read, text, period, covered):
    dataset = read(lines(text), period=period)
    series = only_series(dataset)
    assert (series.days_covered().tolist(), series.new.tolist()) == (covered, [4, 9, 2])
    assert np.diff(series.dates).astype(int).tolist() == covered[1:]
    assert not dataset.dated


def test_weeks_since_an_outbreak_began_may_pass_a_year(read):
    series = only_series(read(table("week,new cases", [(w, 5 + w % 3) for w in range(120)])))
    assert (series.period, len(series.dates)) == (7, 120)


def test_a_period_longer_than_the_steps_is_refused(read):
    with pytest.raises(InputError, match="1 day apart, so a count cannot cover a week"):
        read(table("date,new cases", [(day(d), 5) for d in range(9)]), period="week")


@pytest.mark.parametrize(("header", "cell", "options"), [("month", "2024-{:02}-01", {}), ("date", "2024-{:02}-01", {"period": "month"}), ("month", "2024{:02}", {}), ("month", "{}", {"period": "month", "year": 2024})])  # fmt: skip
def test_a_month_ends_on_its_last_day_and_covers_only_itself(read, header, cell, options):
    series = only_series(read(table(f"{header},new cases", [(cell.format(m), 50) for m in (1, 2, 4)]), **options))  # fmt: skip
    assert series.dates.astype(str).tolist() == ["2024-01-31", "2024-02-29", "2024-04-30"]
    assert series.days_covered().tolist() == [31, 29, 30]


@pytest.mark.parametrize(
    ("name", "first", "counts"),
    [
        ("sunday-weeks", "2024-01-06", [4, 11, 7]),
        ("week-start", "2024-01-13", [40, 66, 58]),
        ("season-and-week", "2022-12-25", [40, 66, 58, 31]),
    ],
)
def test_weeks_are_dated_by_their_last_day(awkward, name, first, counts):
    ends = (str(day(7 * week, date.fromisoformat(first))) for week in range(len(counts)))
    assert cases(awkward(name)) == dict(zip(ends, counts, strict=True))


@pytest.mark.parametrize(("weekday", "system"), [("Sun", "cdc"), ("Mon", "iso")])
def test_weeks_that_name_their_first_day_agree_with_epiweeks(read, weekday, system):
    weeks = [Week(2019, 1, system) + n for n in range(420)]
    dataset = read(table("period,new cases", [(f"{w.year}{weekday}W{w.week}", 5) for w in weeks]))
    assert list(cases(dataset)) == [str(week.enddate()) for week in weeks]


@pytest.mark.parametrize("year", range(2020, 2027))
@pytest.mark.parametrize(("system", "header", "end"), [("cdc", "epiweek", "startdate"), ("cdc", "week", "enddate"), ("iso", "week", "startdate")])  # fmt: skip
def test_a_weeks_number_shows_which_end_its_date_is(read, year, system, header, end):
    weeks = [Week(year, 50, system) + n for n in range(6)]
    dataset = read(table(f"date,{header},new cases", [(getattr(w, end)(), w.week, 5) for w in weeks]))  # fmt: skip
    assert list(cases(dataset)) == [str(week.enddate()) for week in weeks]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("season", ["{}/{:02}", "{}-20{:02}", "{}-{:02}"])
@pytest.mark.parametrize(("opening", "length"), [(40, 33), (40, 52), (27, 52), (36, 10)])
def test_seasons_cross_the_year(read, opening, length, season, order):
    weeks = [(y, Week(y, opening, "iso") + n) for y in (2010, 2011) for n in range(length)]
    rows = [(season.format(y, y % 100 + 1), w.week, i) for i, (y, w) in enumerate(weeks)]
    found = cases(read(table("season,week,new cases", rows[::order])))
    assert found == {str(week.enddate()): i for i, (_, week) in enumerate(weeks)}


def test_the_kind_of_week_that_is_assumed_is_said_and_can_be_changed(read):
    text = lines("year,week,new cases / 2024,1,4 / 2024,2,9")
    assert said(read(text), "assumed to be ISO")
    assert next(iter(cases(read(text)))) == "2024-01-07"
    assert next(iter(cases(read(text, weeks="mmwr")))) == "2024-01-06"


@pytest.mark.parametrize(
    ("counts", "kind"),
    [
        ([12, 30, 75], "new"),
        ([100, 131, 168, 222, 284, 371, 480, 627, 810, 1050, 1372, 1790], "new"),
        ([5, 40, 300, 900, 1400, 1600, 1650, 1660, 1662], "total"),
        (np.cumsum([100 + 80 * (w % 9) for w in range(30)]), "total"),
        (np.cumsum([5000, *[170, 110, 150, 130] * 5]), "total"),
        ([40, 55, 52, 90, 160, 300, 520, 800, 1100, 1050], "new"),
        ([5120, 5271, 5405, 5593], None),
        (np.cumsum([120, 151, 134, 188, 172, 140, 160, 130]), None),
        ([50, 400, 1500, 2600, 2900], None),
    ],
)
def test_a_weekly_rise_is_not_thereby_a_running_total(read, counts, kind):
    text = table("week ending,cases", [(day(7 * w + 5), n) for w, n in enumerate(counts)])
    if kind:
        assert only_series(read(text)).counts == kind
    else:
        with pytest.raises(Question, match="--counts"):
            read(text)
    if kind == "new":
        assert only_series(read(text.replace("cases", "cumulative cases"))).counts == "total"
        admissions = read(text.replace("cases", "Total Influenza Admissions"))
        assert list(cases(admissions, measure="admissions").values()) == counts


def test_a_word_for_an_onset_leaves_that_case_out(awkward):
    dataset = awkward("word-for-onset")
    assert sum(cases(dataset).values()) == 4
    assert said(dataset, "1 row without a date", "Asymptomatic")
    assert sum(cases(awkward("word-for-onset", columns={"date": "report_date"})).values()) == 5


@pytest.mark.parametrize("row", [0, 5])
@pytest.mark.parametrize("word", ["pending", "before 2024", "early March", "March 2024", "day 3", "?", "no symptoms"])  # fmt: skip
def test_any_word_among_a_line_lists_dates(read, word, row):
    rows = [(i + 1, word if i == row else day(i // 2), "FM"[i % 2]) for i in range(10)]
    assert sum(cases(read(table("case_id,onset,sex", rows))).values()) == 9


def growing_list(seed, lacking):
    """Cases grow 5% a day, and are reported 0 to 5 days after their onset."""
    rng = np.random.default_rng(seed)
    onsets = np.repeat(np.arange(50), rng.poisson(5 * np.exp(0.05 * np.arange(50))))
    reports = onsets + rng.integers(0, 6, len(onsets))
    rows = [(f"c{i}", "" if rng.random() < lacking(r) else day(o), day(r)) for i, (o, r) in enumerate(zip(onsets, reports, strict=True)) if r < 50]  # fmt: skip
    return table("case_id,onset_date,report_date", rows)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("options", [{}, {"columns": {"date": "onset_date"}}])
def test_onsets_that_are_still_to_come_do_not_end_the_growth(read, options, seed):
    dataset = read(growing_list(seed, lambda report: 0.7 if report > 42 else 0.05), **options)
    counts = only_series(dataset).new
    assert counts[-7:].sum() > counts[-14:-7].sum()
    assert said(dataset, "no 'onset_date' yet")


@pytest.mark.parametrize("seed", range(5))
def test_onsets_that_are_missing_throughout_change_nothing(read, seed):
    assert said(read(growing_list(seed, lambda _: 0.2)), "one case, on its 'onset_date'")


@pytest.mark.parametrize("stray", ["1900-01-01", "2004-01-05", "2042-01-05"])
def test_a_stray_date_is_set_aside_wherever_it_stands(read, stray):
    people = [(i, day(i // 2), "") for i in range(1, 30)]
    counts = [(day(d), 5 + d % 3) for d in range(15)]
    for text in (
        table("case_id,onset,date of death", [*people, (30, stray, "")]),
        table("case_id,onset,date of death", [*people, (30, day(3), stray), (31, day(3), day(9))]),
        table("date,new cases", [*counts, (stray, 4)]),
    ):
        dataset = read(text)
        assert list(cases(dataset)) == [str(day(d)) for d in range(15)]
        assert said(dataset, "set aside", stray)


def test_a_second_outbreak_years_later_is_no_stray(read):
    rows = [(i, day(i // 2 + 900 * (i > 24)), "FM"[i % 2]) for i in range(1, 31)]
    assert sum(cases(read(table("case_id,onset,sex", rows))).values()) == 30


@pytest.mark.parametrize("header", ["onset_week_start", "week of onset", "w/c", "Wochenbeginn"])
def test_headers_that_say_a_week_starts(read, header):
    dataset = read(table(f"{header},new cases", [(day(7 * w), 5) for w in range(3)]))
    assert next(iter(cases(dataset))) == "2024-01-07"


def test_first_days_beside_last_days_give_the_spans(read):
    rows = [(day(a), day(b), 100 * (b - a + 1)) for a, b in ((0, 6), (7, 13), (14, 27), (28, 34))]
    assert only_series(read(table("start,end,new cases", rows))).days_covered()[1:].tolist() == [7, 14, 7]  # fmt: skip


@pytest.mark.parametrize(("header", "first"), [("2021,2022", 2021), ("2020/21,2021/22", 2021)])
def test_weeks_down_and_years_across(read, header, first):
    dataset = read(lines(f"week,{header} / 1,4,40 / 2,9,90 / 3,2,"), gaps="missing")
    ends = [Week(first + y, w, "iso").enddate() for y in (0, 1) for w in (1, 2, 3)]
    assert cases(dataset) == dict(zip(map(str, ends), (4, 9, 2, 40, 90), strict=False))


def test_six_digits_may_be_a_week_or_a_month(read):
    text = lines("period,new cases / 202401,4 / 202402,9")
    with pytest.raises(Question, match="--period week or --period month"):
        read(text)
    assert list(cases(read(text, period="month"))) == ["2024-01-31", "2024-02-29"]
    assert list(cases(read(text, period="week"))) == ["2024-01-07", "2024-01-14"]


def test_a_log_of_ones_is_no_running_total(read):
    text = table("date,cases", [(day(d), 1) for d in (0, 4, 13, 16)])
    assert only_series(read(text)).total[-1] == 4
    with pytest.raises(Question, match="--repeats add"):
        read(f"{text}\n{day(13)},1")


def test_words_for_most_dates_of_a_line_list(read):
    rows = [(i + 1, "asymptomatic" if i % 3 else day(i), "FM"[i % 2]) for i in range(9)]
    assert sum(cases(read(table("id,onset,sex", rows))).values()) == 3


def test_one_early_date_for_all_who_have_none(read):
    rows = [(i + 1, day(i // 3) if i % 7 else "1900-01-01", "FM"[i % 2]) for i in range(30)]
    assert len(cases(read(table("id,onset,sex", rows)))) == 10


@pytest.mark.parametrize(
    "text",
    [
        "season,week,new cases / 2022/23,52,4 / 2022/23,1,9 / Total,,13",
        "kausi,week,new cases / 2022/2023,52,4 / 2022/2023,1,9",
        "year,week,new cases / 2022.0,52.0,4.0 / 2023.0,1.0,9.0",
        "week,new cases / 202252.0,4 / 202301.0,9",
    ],
)
def test_weeks_as_spreadsheets_and_pandas_write_them(read, text):
    assert cases(read(lines(text))) == {"2023-01-01": 4, "2023-01-08": 9}
