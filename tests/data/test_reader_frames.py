"""DataFrames and Series are read like the same tables in files."""

import subprocess
import time
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flatcurve.core.errors import InputError
from flatcurve.data.reader import ReadOptions, Source, read_files

DAYS = pd.date_range("2024-03-01", periods=10)
CASES = {"North": [3, 9, 4, 12, 6, 15, 8, 20, 11, 25], "South": [7, 2, 8, 3, 9, 1, 12, 5, 14, 6]}
EXPECTED = {
    (region, "cases", "new"): dict(zip(DAYS.astype(str), values, strict=True))
    for region, values in CASES.items()
}


def long():
    return pd.concat(
        pd.DataFrame({"date": DAYS, "region": region, "cases": values})
        for region, values in CASES.items()
    )


def wide():
    return pd.DataFrame(CASES, index=DAYS)


def outcome(file):
    try:
        return read_files([file])
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parent / "inputs").glob("*.csv")), ids=lambda path: path.stem
)
def test_a_frame_has_the_counts_notices_and_refusals_of_its_file(path):
    frame = pd.read_csv(path).convert_dtypes()
    assert outcome(frame) == outcome(Source("DataFrame", frame.to_csv(index=False).encode()))


FORMS = {
    "repeated row numbers": long,
    "shuffled": lambda: long().reset_index(drop=True).sample(frac=1, random_state=1),
    "DatetimeIndex": lambda: long().set_index("date"),
    "unnamed DatetimeIndex": lambda: long().set_index("date").rename_axis(None),
    "index that is a column too": lambda: long().set_index(["region", "date"], drop=False),
    "PeriodIndex": lambda: long().set_index("date").to_period("D"),
    "MultiIndex": lambda: long().set_index(["region", "date"]),
    "Series": lambda: long().groupby(["region", "date"])["cases"].sum(),
    "unnamed Series": lambda: wide().stack(),
    "keys of concat": lambda: pd.concat(
        {region: pd.DataFrame({"date": DAYS, "cases": v}) for region, v in CASES.items()}
    ),
    "east of UTC": lambda: long().set_index("date").tz_localize("Pacific/Auckland"),
    "late, west of UTC": lambda: (
        long().set_index("date").shift(23, "h").tz_localize("America/Phoenix")
    ),
    "date objects": lambda: long().assign(date=lambda frame: frame["date"].dt.date),
    "categoricals": lambda: long().astype("category"),
    "unused category": lambda: long().astype({"region": pd.CategoricalDtype([*CASES, "West"])}),
    "nullable": lambda: long().convert_dtypes(),
    "floats": lambda: long().astype({"cases": "float32"}),
    "sparse": lambda: long().astype({"cases": "Sparse[int]"}),
    "objects": lambda: long().astype(object),
    "lists in a column": lambda: long().assign(notes=[["a"], {"b": 1}] * 10),
    "no header": lambda: pd.DataFrame(long().to_numpy()),
    "regions across": wide,
    "Timestamps across": lambda: wide().T,
    "Periods across": lambda: wide().to_period("D").T.rename_axis("region"),
    "measure over regions": lambda: long().pivot(index="date", columns="region"),
    "the same, with its index reset": lambda: (
        long().pivot(index="date", columns="region").reset_index()
    ),
    "measure over dates": lambda: long().pivot(index="region", columns="date"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_counts_and_is_left_unchanged(form, reported, monkeypatch):
    monkeypatch.delattr(subprocess, "Popen")
    frame = FORMS[form]()
    assert reported(read_files([frame])) == EXPECTED
    assert frame.equals(FORMS[form]())
    assert frame.index.names == FORMS[form]().index.names


@pytest.mark.parametrize("dtype", ["float64", "Int64", "Float64", "object", "string", "category"])
def test_a_missing_value_is_not_a_zero(dtype, reported):
    series = pd.Series([3, 9, None, 12, 6], DAYS[:5], "Int64", name="new cases").astype(dtype)
    (values,) = reported(read_files([series])).values()
    assert values == {"2024-03-01": 3, "2024-03-02": 9, "2024-03-04": 12, "2024-03-05": 6}


@pytest.mark.parametrize("kind", [float, np.float64, np.float32, Decimal])
def test_a_fraction_is_never_taken_for_thousands(kind, reported):
    values = pd.Series([kind("1.234"), kind("2.125"), kind("1.001")], DAYS[:3], object)
    (read,) = reported(read_files([values.rename("new cases")])).values()
    assert list(read.values()) == [1.234, 2.125, 1.001]


@pytest.mark.parametrize(
    ("unit", "first"), [("W-SAT", "2024-03-02"), ("W", "2024-03-03"), ("M", "2024-03-31")]
)
def test_a_period_is_dated_by_its_last_day(unit, first, reported):
    series = pd.Series(CASES["North"], pd.period_range(DAYS[0], periods=10, freq=unit))
    (values,) = reported(read_files([series])).values()
    assert (min(values), list(values.values())) == (first, CASES["North"])


def test_numbers_as_headers_are_years_or_days(reported):
    weeks = pd.DataFrame({2023: [5, 2, 7], 2024: [9, 4, 8]}, pd.Index([1, 2, 3], name="week"))
    (values,) = reported(read_files([weeks])).values()
    assert (values["2023-01-08"], values["2024-01-21"]) == (5, 8)
    days = pd.DataFrame(CASES).T.rename_axis("region")
    assert read_files([days]).region_names == list(CASES)


def test_options_name_columns_levels_and_frames(reported):
    frame = long().rename(columns={"cases": 7}).assign(other=1).set_index("region")
    options = ReadOptions({"deaths": "7"}, {"region": ["South"]})
    assert list(reported(read_files([frame], options))) == [("South", "deaths", "new")]
    both = read_files([wide(), wide() // 2], ReadOptions(measures={"DataFrame 2": "deaths"}))
    assert both.measures == ["cases", "deaths"]


def test_a_frame_goes_beside_a_file():
    deaths = Source("deaths.csv", (wide() // 2).to_csv().encode())
    both = read_files([long(), deaths])
    assert both.panels[:1] == read_files([long()]).panels
    assert both.measures == ["cases", "deaths"]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pd.DataFrame(), "DataFrame is empty"),
        (long()[:0], "DataFrame has a header but no rows"),
        (pd.Series(dtype=float), "DataFrame has a header but no rows"),
        (long().assign(cases=[*range(19), np.inf]), "DataFrame, row 21: 'inf' in column 'cases'"),
        (pd.DataFrame(np.ones((1, 10_001))), "over the limit of 10,000 columns"),
    ],
)
def test_refusals(frame, message):
    with pytest.raises(InputError, match=message):
        read_files([frame])


@pytest.mark.slow
def test_a_million_rows_take_seconds():
    index = pd.MultiIndex.from_product(
        [[f"Place {n}" for n in range(1000)], pd.date_range("2020-01-01", periods=1000)],
        names=["region", "date"],
    )
    series = pd.Series(np.random.default_rng(1).poisson(50, len(index)), index, name="cases")
    start = time.process_time()
    assert read_files([series]).panels[0].values.sum() == series.sum()
    assert time.process_time() - start < 10


def test_a_tally_that_runs_1_2_3_is_no_list_of_case_numbers():
    tally = pd.Series(range(1, 9), pd.Index(DAYS[:8], name="onset"))
    (region,) = read_files([tally], ReadOptions(counts="new")).select()
    assert region.series["cases"].total[-1] == 36


def test_regions_that_go_by_codes_may_head_the_columns():
    coded = wide().set_axis(["01", "06"], axis=1)
    for source in (coded, Source("counts.csv", coded.rename_axis("date").to_csv().encode())):
        dataset = read_files([source], ReadOptions(counts="new"))
        assert dataset.region_names == ["01", "06"]
        assert dataset.observations("06").series["cases"].new.tolist() == coded["06"].tolist()
