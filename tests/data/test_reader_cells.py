"""Dates, weeks and numbers, as different countries write them."""

# ruff: noqa: E501

import pytest

from tests.data.invented import NEW, lines, march


@pytest.mark.parametrize(
    "pattern",
    [
        "{}/3/20",
        "3/{}/2020 11:30 PM",
        "{}.03.2020",
        "2020/3/{}",
        "202003{}",
        "2020-03-{}T23:30:00-08:00",
        "2020-03-{} 00:00:00 UTC",
        '"March {}th, 2020"',
        "Fri {}-Mar-20",
        "{}MAR2020",
        "{} de marzo de 2020",
        "mar. {} mars 2020",
        "{}. März 2020",
        "{} марта 2020 г.",
        "{} marca 2020",
        "{} Mart 2020",
        "2020年3月{}日",
        "2020년 3월 {}일",
        "2020. 3. {}.",
    ],
)
def test_dates_in_many_forms(read, reported, pattern):
    rows = [f"{pattern.format(day)},{count}" for day, count in ((13, 4), (14, 9), (15, 2))]
    assert reported(read("\n".join(["date,new cases", *rows]))) == NEW


@pytest.mark.parametrize(
    ("text", "options", "last_days"),
    [
        ("week,cases / 2020-W53,9 / 2021-W01,4", {}, ["2021-01-03", "2021-01-10"]),
        ("year_week,cases / 2020-53,9 / 2021-01,4", {}, ["2021-01-03", "2021-01-10"]),
        ("epiweek,cases / 202053,9 / 202101,4", {}, ["2021-01-02", "2021-01-09"]),
        ("MMWR Year,MMWR Week,cases / 2020,53,9 / 2021,1,4", {}, ["2021-01-02", "2021-01-09"]),
        ("Jahr,KW,Fälle / 2020,53,9 / 2021,1,4", {}, ["2021-01-03", "2021-01-10"]),
        ("semana epidemiológica,casos / 53,9 / 1,4", {"year": 2020}, ["2021-01-02", "2021-01-09"]),
        ("week starting,cases / 2020-12-28,9 / 2021-01-04,4", {}, ["2021-01-03", "2021-01-10"]),
        ("week ending,cases / 2021-01-02,9 / 2021-01-09,4", {}, ["2021-01-02", "2021-01-09"]),
        ("from,to,cases / 2020-12-28,2021-01-03,9 / 2021-01-04,2021-01-10,4", {}, ["2021-01-03", "2021-01-10"]),
        ("week,cases / 28 Dec 2020 - 3 Jan 2021,9 / 4 Jan 2021 - 10 Jan 2021,4", {}, ["2021-01-03", "2021-01-10"]),
        ("region,2020-W53,2021-W01 / A,9,4", {}, ["2021-01-03", "2021-01-10"]),
        ("week,cases / 1,9 / 2,4", {}, ["2000-01-07", "2000-01-14"]),
    ],
)  # fmt: skip
def test_a_week_is_dated_by_its_last_day(read, text, options, last_days):
    series = read(lines(text), **options).select([])[0].series["cases"]
    assert series.dates.astype(str).tolist() == last_days
    assert (series.period, series.new.tolist()) == (7, [9, 4])


def test_a_series_that_turns_weekly_is_not_read_as_days(read):
    days = [
        "03-01",
        "03-02",
        "03-03",
        "03-04",
        "03-05",
        "03-06",
        "03-07",
        "03-14",
        "03-21",
        "03-28",
        "04-04",
    ]
    text = "date,new cases\n" + "".join(f"2020-{day},5\n" for day in days)
    assert read(text).select([])[0].series["cases"].period is None


def test_dates_without_a_year_run_over_new_year(read, reported):
    dataset = read(lines("date,new cases / 2 Jan,1 / 30 Dec,3 / 31 Dec,4"), year=2019)
    expected = {"2019-12-30": 3, "2019-12-31": 4, "2020-01-02": 1}
    assert reported(dataset) == {("file", "cases", "new"): expected}


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["987", "1.234", "1.234.567"], [987, 1234, 1234567]),
        (["987", "1,234", "12,34,567"], [987, 1234, 1234567]),
        (["987,0", "1 234,0", "1'300"], [987, 1234, 1300]),
        (["0.125", "1.234", "2.5"], [0.125, 1.234, 2.5]),
        (["１２", "1.3e2", "+140"], [12, 130, 140]),
    ],
)
def test_number_styles_are_settled_by_the_column(read, reported, cells, values):
    rows = [f"2020-03-{13 + i};{cell}" for i, cell in enumerate(cells)]
    dataset = read("\n".join(["date;total cases", *rows]))
    assert reported(dataset) == {("file", "cases", "total"): march(*values)}


@pytest.mark.parametrize(
    "form",
    ["R2.3.{}", "令和2年3月{}日", "109/03/{}", "民國109年3月{}日", "{}/03/2563", "2563-03-{}"],
)
def test_years_of_other_eras(read, reported, form):
    rows = [f"{form.format(13 + day)},{count}" for day, count in enumerate((4, 9, 2))]
    assert reported(read("\n".join(["date,new cases", *rows]))) == NEW


@pytest.mark.parametrize("count", ["١٬٥٩٧", "१,५९७", "๑,๕๙๗"])
def test_thousands_in_other_digits_are_not_fractions(read, reported, count):
    found = reported(read(lines(f"date;total cases / 2020-03-13;4 / 2020-03-14;{count}")))
    assert found == {("file", "cases", "total"): march(4, 1597)}
