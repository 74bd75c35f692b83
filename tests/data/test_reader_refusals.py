"""Files and options that cannot be read safely are refused, with the cause."""

# ruff: noqa: E501

import pytest

from flatcurve.core.errors import InputError
from tests.data.invented import AGES, lines

REFUSALS = {
    "empty": ("", "is empty"),
    "header alone": ("date,cases", "no rows of data"),
    "prose": ("Dear colleague, / the figures will follow. / Yours", "no rows of data"),
    "json": ('{"date": ["2020-03-13"]}', "JSON, but not a list of records"),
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
        ({"year": 20}, "1500 to 2100"),
        ({"where": {"age": ["0-9"]}, "columns": {"date": "age"}}, "date"),
    ],
)
def test_mistaken_options_are_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(AGES, **options)


def test_counts_in_thousands_are_not_taken_for_people(read):
    with pytest.raises(InputError, match="no column that is clearly a count"):
        read(lines("date,cases (thousands) / 2020-03-13,4 / 2020-03-14,9 / 2020-03-15,12"))


def test_two_places_totals_without_their_names_are_not_added_up_as_new_counts(read):
    rows = [f"2020-03-{10 + day},{size * day**2}" for size in (3, 50) for day in range(1, 9)]
    with pytest.raises(InputError, match="several running totals"):
        read("\n".join(["date,cases", *rows]))
