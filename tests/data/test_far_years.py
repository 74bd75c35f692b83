"""A mistyped year is refused by the years that are allowed, wherever it stands."""

import pytest

from flatcurve.core.errors import InputError

ALLOWED = "outside the years that Flatcurve reads, 1500 to 2100"
ROWS = {
    "date": ["{}-03-{}", "{1}/03/{0}", "{1} Mar {0}", "{}03{}"],
    "week": ["{}-W{}", "{}{}"],
    "year,week": ["{},{}"],
    "year,month,day": ["{},3,{}"],
}


@pytest.mark.parametrize("years", [(2026, 2026, 2206, 2026), (2206,) * 4], ids=["one", "all"])
@pytest.mark.parametrize(("header", "form"), [(h, form) for h in ROWS for form in ROWS[h]])
def test_in_a_column(read, header, form, years):
    rows = [f"{form.format(year, 13 + i)},{5 + i % 2}" for i, year in enumerate(years)]
    with pytest.raises(InputError, match=rf"row {years.index(2206) + 2}: '.*2206.*' is {ALLOWED}"):
        read("\n".join([f"{header},new cases", *rows]))


@pytest.mark.parametrize(
    "text",
    [
        "region,2026-03-01,2206-03-02,2026-03-03\nA,1,2,3\nB,4,5,6",
        "case id,onset\nP1,2206-03-01\nP2,2206-03-01\nP3,2206-03-02",
        "as_of,date,cases\n2026-03-02,2026-03-01,4\n2026-03-03,2026-03-01,5\n2206-03-03,2026-03-02,6",
    ],
    ids=["header", "line list", "version"],
)
def test_elsewhere_in_a_file(read, text):
    with pytest.raises(InputError, match=ALLOWED):
        read(text)


def test_a_line_list_leaves_such_a_case_out_and_says_why(read):
    dataset = read("case id,onset\nP1,2026-03-01\nP2,2026-03-01\nP3,2026-03-02\nP4,2206-03-02")
    assert ALLOWED in " ".join(dataset.notices)


def test_a_far_date_in_a_column_that_is_not_used_does_no_harm(read):
    text = "date,new cases,valid until\n2026-03-01,4,9999-12-31\n2026-03-02,3,9999-12-31"
    assert read(text).last_date.year == 2026


@pytest.mark.parametrize(
    "arguments",
    [
        "read any.csv --year 2206",
        "read simulated --as-of 2206-01-01",
        "now simulated --end 2206-01-01",
        "backtest simulated --cutoff 2206-01-01",
        "fit simulated --end 2206-01-01",
    ],
)
def test_in_an_option(flatcurve_here, arguments):
    done = flatcurve_here(*arguments.split())
    assert (done.returncode, ALLOWED in done.stderr) == (2, True)
