"""Invented files in many shapes and languages. `/` ends a line where it has spaces round it."""

# ruff: noqa: E501

import pytest

from flatcurve.errors import InputError


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def march(*values):
    return {f"2020-03-{13 + i}": value for i, value in enumerate(values) if value is not None}


NEW = {("file", "cases", "new"): march(4, 9, 2)}
TOTAL = {("file", "cases", "total"): march(4, 9, 12)}
TWO = {("A", "cases", "total"): march(1, 2), ("B", "cases", "total"): march(5, 7)}
BOTH = TWO | {("A", "deaths", "total"): march(0, 1), ("B", "deaths", "total"): march(2, 3)}
UNDATED = {("file", "cases", "new"): {"2000-01-01": 4, "2000-01-02": 9, "2000-01-03": 2}}


@pytest.mark.parametrize(
    "header",
    [
        "fecha,provincia,casos acumulados,fallecidos",
        "data,estado,casosAcumulado,obitosAcumulado",
        "Date,Département,Cas confirmés,Décès",
        "data,denominazione_regione,totale_casi,deceduti",
        "Meldedatum,Bundesland,Fälle gesamt,Todesfälle",
        "Datum,Gemeente,Besmettingen,Overleden",
        "Дата,Регион,Заражений,Смертей",
        "Tarih,İl,Toplam Vaka,Vefat",
        "data,województwo,liczba przypadków,zgony",
        "tanggal,provinsi,kasus,meninggal",
        "日期,省份,累计确诊,累计死亡",
        "日付,都道府県,累計感染者数,死亡者数",
        "날짜,지역,누적 확진자,사망자",
        "التاريخ,المنطقة,الحالات,الوفيات",
        "Ngày,Tỉnh,Số ca,Tử vong",
        "Date_reported,Country,Cumulative_cases,Cumulative_deaths",
        "date,areaName,cumCasesByPublishDate,cumDeaths28DaysByPublishDate",
        "DATE,STATE,TOTALCONFIRMED,TOTALDECEASED",
        "submission_date,state,tot_cases,tot_death",
        "when,whereabouts,positive,death",
    ],
)
def test_headers_in_many_languages(read, reported, header):
    rows = "2020-03-13,A,1,0 / 2020-03-13,B,5,2 / 2020-03-14,A,2,1 / 2020-03-14,B,7,3"
    assert reported(read(lines(f"{header} / {rows}"))) == BOTH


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


LAYOUTS = {
    "serial numbers": ("date,new cases / 43903,4 / 43904,9 / 43905,2", NEW),
    "unix times": ("timestamp,new cases / 1584057600,4 / 1584144000,9 / 1584230400,2", NEW),
    "date in three columns": ("year,month,day,new cases / 2020,3,13,4 / 2020,3,14,9 / 2020,3,15,2", NEW),
    "named month column": ("Jahr;Monat;Tag;Fälle / 2020;März;13;4 / 2020;März;14;9 / 2020;März;15;2", NEW),
    "no header": ("2020-03-13,4 / 2020-03-14,9 / 2020-03-15,12", TOTAL),
    "no header, with regions": ("A,2020-03-13,1 / A,2020-03-14,2 / B,2020-03-13,5 / B,2020-03-14,7", TWO),
    "unknown words": ("dyddiad,achosion / 2020-03-13,4 / 2020-03-14,9 / 2020-03-15,12", TOTAL),
    "bare column": ("4 / 9 / 2", UNDATED),
    "bare column with a header": ("new cases / 4 / 9 / 2", UNDATED),
    "bare column under a title": ("Our outbreak / new cases / 4 / 9 / 2", UNDATED),
    "day numbers": ("day,cases / 1,4 / 2,9 / 3,2 / Total,15", UNDATED),
    "day labels": ("when,count / Day 1,4 / Day 2,9 / Day 3,2", UNDATED),
    "day numbers, no header": ("1 4 / 2 9 / 3 2", UNDATED),
    "aligned with spaces": ("date        new cases / 2020-03-13    4 / 2020-03-14    9 / 2020-03-15    2", NEW),
    "markdown": ("| date | cases | / |---|--:| / | 2020-03-13 | 4 | / | 2020-03-14 | 9 | / | 2020-03-15 | 2 |", NEW),
    "header in a comment": ("# made by hand / # date,cases / 2020-03-13,4 / 2020-03-14,9 / 2020-03-15,2", NEW),
    "details above, notes below": (
        "Country:,Freedonia / Exported:,2020-04-01 / Population:,763 /  / date,cases / 2020-03-13,4 / "
        "2020-03-14,9 / 2020-03-15,2 /  / Source: the ministry, / Provisional,see notes",
        NEW,
    ),
    "tags under the header": ("date,cases / #date,#affected / 2020-03-13,4 / 2020-03-14,9 / 2020-03-15,2", NEW),
    "header repeated": ("date,cases / 2020-03-13,4 / date,cases / 2020-03-14,9 / 2020-03-15,2", NEW),
    "row numbers from R": ('"date","cases" / "1",2020-03-13,4 / "2",2020-03-14,9 / "3",2020-03-15,2', NEW),
    "an index from pandas": (",date,xyz / 0,2020-03-13,4 / 1,2020-03-14,9 / 2,2020-03-15,2", NEW),
    "rates and tests beside counts": (
        "date,tests,cases per 100k,new cases (7-day avg),suspected cases,new cases / "
        "2020-03-13,50,1.5,3,8,4 / 2020-03-14,60,2.5,4,8,9 / 2020-03-15,70,3.5,5,8,2",
        NEW,
    ),
    "several date columns": (
        "last update,date,cases / 2020-04-01,2020-03-13,4 / 2020-04-01,2020-03-14,9 / 2020-04-01,2020-03-15,2",
        NEW,
    ),
    "regions across": ("date,A,B / 2020-03-13,1,5 / 2020-03-14,2,7", TWO),
    "regions across, empty corner": (",A,B / 2020-03-13,1,5 / 2020-03-14,2,7", TWO),
    "dates across": ("place,13/03/2020,14/03/2020,Total / A,1,2,3 / B,5,7,12", TWO),
    "dates across, from R": ("id,X3.13.20,X3.14.20 / A,1,2 / B,5,7", TWO),
    "dates across, by measure": (
        "region,type,2020-03-13,2020-03-14 / A,Confirmed,1,2 / A,Deaths,0,1 / B,Confirmed,5,7 / B,Deaths,2,3",
        BOTH,
    ),
    "dates and measures across": (
        "region,cases_2020-03-13,deaths_2020-03-13,cases_2020-03-14,deaths_2020-03-14 / A,1,0,2,1 / B,5,2,7,3",
        BOTH,
    ),
    "dates above measures": (
        "region,2020-03-13,,2020-03-14, / ,cases,deaths,cases,deaths / A,1,0,2,1 / B,5,2,7,3",
        BOTH,
    ),
    "regions above measures": (
        ",A,,B, / date,cases,deaths,cases,deaths / 2020-03-13,1,0,5,2 / 2020-03-14,2,1,7,3".replace("A,,B", "Aa,,Bb"),
        {(name + name.lower(), *rest): values for (name, *rest), values in BOTH.items()},
    ),
    "measures above regions": (
        "date,Cases,,Deaths, / ,Aa,Bb,Aa,Bb / 2020-03-13,1,5,0,2 / 2020-03-14,2,7,1,3",
        {(name + name.lower(), *rest): values for (name, *rest), values in BOTH.items()},
    ),
    "a column of measures": (
        "date,country,type,cases / 2020-03-13,A,confirmed,1 / 2020-03-14,A,confirmed,2 / "
        "2020-03-13,A,death,0 / 2020-03-14,A,death,1 / 2020-03-13,A,tests,90 / 2020-03-14,A,tests,99",
        {key: values for key, values in BOTH.items() if key[0] == "A"},
    ),
    "names with words of the vocabulary": (
        "date,Cases New York,Cases La Rioja / 2020-03-13,1,5 / 2020-03-14,2,7",
        {("New York", "cases", "total"): march(1, 2), ("La Rioja", "cases", "total"): march(5, 7)},
    ),
    "merged region cells": ("region,date,cases / A,2020-03-13,1 / ,2020-03-14,2 / B,2020-03-13,5 / ,2020-03-14,7", TWO),
    "merged date cells": ("date,region,cases / 2020-03-13,A,1 / ,B,5 / 2020-03-14,A,2 / ,B,7", TWO),
    "a group that is the total": (
        "date,sex,cases / 2020-03-13,F,1 / 2020-03-13,M,3 / 2020-03-13,All,4 / 2020-03-14,F,4 / "
        "2020-03-14,M,5 / 2020-03-14,All,9 / 2020-03-15,F,6 / 2020-03-15,M,6 / 2020-03-15,All,12",
        TOTAL,
    ),
    "several reports a day": (
        "time,total cases / 2020-03-13 18:00,4 / 2020-03-13 09:00,3 / 2020-03-14 18:00,9 / 2020-03-15 09:00,12",
        TOTAL,
    ),
    "missing values": (
        "date,new cases / 2020-03-13,4 / 2020-03-14,n/a / 2020-03-15,<5 / 2020-03-16, / 2020-03-17,6*",
        {("file", "cases", "new"): march(4, None, None, None, 6)},
    ),
    "line list of dates alone": (
        "Date of onset / 13 March 2020 / 13 March 2020 / 15 March 2020",
        {("file", "cases", "new"): march(2, 0, 1)},
    ),
    "line list with ages and deaths": (
        "id,name,age,sex,date of birth,onset,date of death,weight / 7,P,34,f,1986-01-20,2020-03-13,,61 / "
        "9,Q,71,m,1949-02-21,2020-03-13,2020-03-15,80 / 12,R,8,f,2012-01-30,2020-03-14,,25",
        {("file", "cases", "new"): march(2, 1, 0), ("file", "deaths", "new"): march(0, 0, 1)},
    ),
    "line list with measurements": (
        "case_id,generation,date_onset,outcome,gender,wt_kg / 5fe,4,2020-03-13,,m,27 / 86b,4,2020-03-13,Recover,f,25 / "
        "11f,2,2020-03-15,Recover,m,91",
        {("file", "cases", "new"): march(2, 0, 1)},
    ),
    "line list in Japanese": (
        "No,公表_年月日,発症_年月日,患者_年代 / 1,2020-03-13,,40代 / 2,2020-03-14,,30代 / 3,2020-03-14,2020-03-10,30代",
        {("file", "cases", "new"): march(1, 2)},
    ),
    "one row of numbers": ("4,9,2", UNDATED),
    "a running sum beside rising counts": (
        "Date,Cases,Cumulative / 2020-03-13,4,4 / 2020-03-14,5,9 / 2020-03-15,8,17",
        {("file", "cases", "new"): march(4, 5, 8)},
    ),
    "the output of read": (
        "region,date,measure,total,new / A,2020-03-13,cases,1, / A,2020-03-14,cases,2,1 / "
        "A,2020-03-13,deaths,0, / A,2020-03-14,deaths,1,1",
        {key: values for key, values in BOTH.items() if key[0] == "A"},
    ),
    "tables below one another": (
        "Aa / date,cases / 2020-03-13,1 / 2020-03-14,2 /  / Bb / date,cases / 2020-03-13,5 / 2020-03-14,7",
        {(name + name.lower(), *rest): values for (name, *rest), values in TWO.items()},
    ),
    "months": (
        "month,new cases / Jan-20,5 / Feb-20,50",
        {("file", "cases", "new"): {"2020-01-31": 5, "2020-02-29": 50}},
    ),
    "counts that happen to be consecutive": (
        "date,cases / 2020-03-13,1 / 2020-03-14,2 / 2020-03-15,3 / 2020-03-16,4",
        {("file", "cases", "total"): march(1, 2, 3, 4)},
    ),
}  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(read, reported, text, expected):
    assert reported(read(lines(text))) == expected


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


COUNTIES = lines(
    "date,county,state,cases / 2020-03-13,Lake,A,1 / 2020-03-14,Lake,A,2 / 2020-03-15,Lake,A,3 / "
    "2020-03-14,Hill,A,10 / 2020-03-13,Lake,B,5 / 2020-03-14,Lake,B,7"
)


def test_places_that_share_a_name_stay_apart_and_wholes_are_summed(read, reported):
    dataset = read(COUNTIES)
    assert dataset.region_names == ["A", "Hill", "Lake, A", "Lake, B"]
    assert reported(dataset)["A", "cases", "total"] == march(1, 12, 13)
    assert any("latest one" in notice for notice in dataset.notices)
    assert read(COUNTIES, columns={"region": "county"}).region_names == dataset.region_names[1:]
    assert read(COUNTIES, columns={"region": "state"}).region_names == ["A", "B"]
    with pytest.raises(
        InputError, match=r"'Lake, A' or 'Lake, B'|'Lake, B' or 'Lake, A'|Lake, A, Lake, B"
    ):
        dataset.observations("Lake")


def test_a_total_row_among_its_parts_is_not_added_to_them(read, reported):
    text = (
        "date,state,county,new cases / 2020-03-13,A,X,1 / 2020-03-13,A,Y,2 / 2020-03-13,A,Total,4"
    )
    assert reported(read(lines(text)))["A", "cases", "new"] == march(4)


AGES = lines(
    "date,age,new cases / 2020-03-13,0-9,1 / 2020-03-13,10+,3 / 2020-03-14,0-9,4 / 2020-03-14,10+,"
)


def test_groups_are_filtered_or_added_and_a_blank_part_is_not_zero(read, reported):
    key = ("file", "cases", "new")
    assert reported(read(AGES, where={"AGE": ["0-9"]}))[key] == march(1, 4)
    assert reported(read(AGES, where={"age": ["*"]}))[key] == march(4)
    assert read(AGES, columns={"region": "age"}).region_names == ["0-9", "10+"]


def test_files_without_regions_are_joined_by_measure_or_kept_apart_by_name(read, reported):
    def series(a, b):
        return lines(f"date,value / 2020-03-13,{a} / 2020-03-14,{b}")

    files = {"Aa cases.csv": series(1, 2), "Aa deaths.csv": series(0, 1)}
    assert set(reported(read(files))) == {("Aa", "cases", "total"), ("Aa", "deaths", "total")}
    assert read(files | {"Bb cases.csv": series(5, 7)}).region_names == ["Aa", "Bb"]
    numbered = {"1.csv": series(1, 2), "2.csv": series(0, 1)}
    with pytest.raises(InputError, match="--measure"):
        read(numbered)
    assert read(numbered, measures={"some/folder/2.csv": "deaths"}).measures == ["cases", "deaths"]


def test_every_guess_can_be_corrected(read, reported):
    text = lines("d,e,x,y,p / 2020-01-13,2020-03-13,4,1,900 / 2020-01-14,2020-03-14,9,2,900")
    dataset = read(
        text, columns={"date": "e", "cases": "x", "deaths": "y", "population": "p"}, counts="new"
    )
    expected = {("file", "cases", "new"): march(4, 9), ("file", "deaths", "new"): march(1, 2)}
    assert reported(dataset) == expected
    assert dataset.populations == {"file": 900}
    assert read(text, columns={"cases": "x"}, counts="active").measures == ["active"]
    assert reported(read(text, layout="line-list", columns={"date": "e"})) == {
        ("file", "cases", "new"): march(1, 1)
    }


REFUSALS = {
    "empty": ("", "is empty"),
    "header alone": ("date,cases", "no rows of data"),
    "prose": ("Dear colleague, / the figures will follow. / Yours", "no rows of data"),
    "json": ('[{"date": "2020-03-13"}]', "JSON"),
    "word in a count": ("date,cases / 2020-03-13,4 / 2020-03-14,about 9 / 2020-03-15,12", "row 3: 'about 9'"),
    "every count has a word": ("date,cases / 2020-03-13,4 sick / 2020-03-13,9 sick", "row 2: '4 sick'"),
    "infinite count": ("date,cases / 2020-03-13,4 / 2020-03-14,1e999 / 2020-03-15,5", "row 3"),
    "no counts": ("date,cases / 2020-03-13, / 2020-03-14,", "no column that is clearly a count"),
    "only rates": ("date,cases per 100k / 2020-03-13,1.5 / 2020-03-14,2.5", "--column cases="),
    "garbled date": ("date,cases / 2020-03-13,4 / 2020-03-1x,9 / 2020-03-15,12", "row 3: '2020-03-1x'"),
    "impossible date": ("date,cases / 2020-02-28,4 / 2020-02-30,9", "row 3.*not in the calendar"),
    "unreadable dates": ("date,cases / spring,4 / summer,9", "row 2: 'spring'"),
    "years alone": ("year,cases / 2019,4 / 2020,9", "row 2: '2019'"),
    "both date orders": ("date,cases / 13/03/2020,4 / 03/14/2020,9", "row 2 has the day first.*row 3"),
    "year may be first": ("date,cases / 20-03-13,4 / 20-03-14,9 / 20-03-15,12", "--dates ymd"),
    "swapped by a spreadsheet": ("date,cases / 2020-11-03,1 / 2020-12-03,2 / 13/03/2020,4", "swapped"),
    "unquoted thousands": ("date,cases / 2020-03-13,900 / 2020-03-14,1,200", "row 3: there are 3 cells"),
    "unclosed quote": ('date,cases,note / 2020-03-13,4,"a / 2020-03-14,9,b / 2020-03-15,12,c', "row 2.*quotation"),
    "totals that disagree": ("date,total cases / 2020-03-13,4 / 2020-03-13,5 / 2020-03-14,9", "row 3.*another value"),
    "total that rises and falls": (
        "date,total cases / 2020-03-13,4 / 2020-03-14,9 / 2020-03-15,5 / 2020-03-16,2", "--counts"
    ),
    "neither kind": (
        "date,cases / 2020-03-13,1 / 2020-03-14,5 / 2020-03-15,3 / 2020-03-16,8 / 2020-03-17,12 / 2020-03-18,20",
        "--counts",
    ),
    "two columns of cases": ("date,region,cases,confirmed / 2020-03-13,A,1,2 / 2020-03-14,A,3,4", "--column cases="),
    "tables side by side": ("date,A,,date,B / 2020-03-13,1,,2020-04-13,5 / 2020-03-14,2,,2020-04-14,6", "side by side"),
    "thousands turned to fractions": ("date;cases / 2020-03-13;998 / 2020-03-14;1.05 / 2020-03-15;1.123", "row 3: '1.05'"),
    "compartments": ("time,S,I,R / 0,762,1,0 / 1,750,10,3 / 2,700,40,23", "--column cases="),
    "infected beside total recoveries": (
        "day,infected,recovered / 1,3,0 / 2,18,1 / 3,26,5 / 4,20,12 / 5,9,24", "new or current"
    ),
    "groups": (AGES, "--where"),
    "one day only": ("country,cases / A,4 / B,9", "no dates"),
}  # fmt: skip


@pytest.mark.parametrize(("text", "message"), REFUSALS.values(), ids=REFUSALS)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(lines(text))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"cases": "new case"}}, "Did you mean 'new cases'"),
        ({"columns": {"sick": "age"}}, "Unknown column role"),
        ({"where": {"age": ["0-99"]}}, "Did you mean '0-9'"),
        ({"measures": {"other.csv": "deaths"}}, "Unknown file"),
        ({"counts": "daily"}, "total, new, active"),
        ({"year": 20}, "four digits"),
        ({"where": {"age": ["0-9"]}, "columns": {"date": "age"}}, "date"),
    ],
)
def test_mistaken_options_are_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(AGES, **options)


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


def test_kinds_of_case_are_not_taken_for_regions(read, reported):
    rows = "2020-03-13,4,1,0 / 2020-03-14,9,2,1 / 2020-03-15,2,0,1"
    text = lines(f"date,cases by PCR,cases by antigen,deaths / {rows}")
    with pytest.raises(InputError, match="several columns that could hold cases"):
        read(text)
    assert read(text, columns={"cases": "cases by PCR"}).region_names == ["file"]
    spanish = lines(f"Fecha,Casos del día previo,Casos últimos 14 días,Fallecidos / {rows}")
    assert reported(read(spanish)).items() >= NEW.items()


def test_counts_in_thousands_are_not_taken_for_people(read):
    with pytest.raises(InputError, match="no column that is clearly a count"):
        read(lines("date,cases (thousands) / 2020-03-13,4 / 2020-03-14,9 / 2020-03-15,12"))


def test_a_file_read_as_deaths_alone_says_that_its_cases_may_be_elsewhere(read):
    dataset = read(lines("date,Total_reported,Deceased / 2020-03-13,40,1 / 2020-03-14,90,2"))
    assert any("No column is read as cases" in notice for notice in dataset.notices)


def test_two_places_totals_without_their_names_are_not_added_up_as_new_counts(read):
    rows = [f"2020-03-{10 + day},{size * day**2}" for size in (3, 50) for day in range(1, 9)]
    with pytest.raises(InputError, match="several running totals"):
        read("\n".join(["date,cases", *rows]))


@pytest.mark.parametrize("gap", ["", "n/a"])
def test_a_missing_case_number_does_not_turn_the_others_into_counts(read, reported, gap):
    rows = [f"{case},2020-03-{13 + day}" for day, case in enumerate((1, 2, 3, gap, 4, 5))]
    found = reported(read("\n".join(["case,date of onset", *rows])))
    assert found == {("file", "cases", "new"): march(1, 1, 1, 1, 1, 1)}
