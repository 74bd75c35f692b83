import csv
import io
import json
import sys
from datetime import date, timedelta

import pytest


@pytest.fixture
def counts(tmp_path):
    """Two regions, with 50 and 500 new cases a day for ten weeks."""
    days = [date(2021, 1, 4) + timedelta(i) for i in range(70)]
    rows = [
        f"{day},{name},{size + i * 7 % 11}"
        for name, size in (("Åland [b]", 45), ("Borduria", 495))
        for i, day in enumerate(days)
    ]
    path = tmp_path / "counts.csv"
    path.write_text("\n".join(["date,place,tally", *rows]), "utf-8")
    return [path, "--column", "cases=tally", "--column", "region=place", "--counts", "new"]


@pytest.mark.slow
def test_forecast_prints_the_hub_format(flatcurve, counts):
    done = flatcurve("forecast", *counts, "--region", "Borduria", "--end", "2021-02-28")
    assert done.stdout.splitlines()[0] == (
        "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value"
    )
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert len(rows) == (14 + 2) * 23
    medians = {
        (row["target"], row["target_end_date"]): int(row["value"])
        for row in rows
        if row["output_type_id"] == "0.5"
    }
    assert medians["day inc case", "2021-03-01"] == pytest.approx(500, rel=0.05)
    assert medians["wk inc case", "2021-03-07"] == pytest.approx(3500, rel=0.05)


def test_all_regions_names_those_left_out_and_says_a_shared_note_once(flatcurve_here, tmp_path):
    weeks = [date(2021, 1, 2) + timedelta(7 * i) for i in range(12)]
    rows = [f"{day},{name},{500 + day.day},{50 + day.day % 3}" for name in "ABC" for day in weeks]
    rows += [f"{weeks[-1]},New {i},3,1" for i in range(12)]
    path = tmp_path / "weeks.csv"
    path.write_text("\n".join(["date,region,cases,deaths", *rows]))
    asked = ["forecast", path, "--counts", "new", "--all-regions"]
    done = flatcurve_here(*asked, "--series", "Deaths")
    printed = list(csv.DictReader(io.StringIO(done.stdout)))
    assert {row["location"] for row in printed} == set("ABC")
    assert all(40 < int(row["value"]) < 60 for row in printed if row["output_type_id"] == "0.5")
    assert done.stderr.count("about every 7 days") == 1
    assert "The values are deaths" in done.stderr
    assert all(f"New {i}" in done.stderr for i in range(12))
    none = flatcurve_here(*asked, "--end", str(weeks[0]))
    assert (none.returncode, none.stdout) == (2, "")
    assert "No region can be forecast" in none.stderr


def test_forecast_shows_progress_only_on_a_terminal(flatcurve_here, counts, monkeypatch):
    assert "Forecasting" not in flatcurve_here("forecast", *counts, "--all-regions").stderr
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Forecasting" in flatcurve_here("forecast", *counts, "--all-regions").stderr


def test_backtest_prints_json_and_names_what_it_left_out(flatcurve_here, counts):
    cutoffs = ["--cutoff", "2021-02-14", "--cutoff", "2021-03-14"]
    done = flatcurve_here("backtest", *counts, "--region", "Borduria", *cutoffs, "--json")
    printed = json.loads(done.stdout)
    assert (printed["forecasts"], printed["coverage_90"]) == (1, 1)
    assert printed["relative_wis"] == pytest.approx(printed["wis"] / printed["baseline_wis"])
    assert "after 2021-03-14" in done.stderr


def test_backtest_prints_a_table_from_default_cutoffs(flatcurve_here, counts):
    done = flatcurve_here("backtest", *counts, "--region", "Åland [b]", "--region", "Borduria")
    lines = [line.split() for line in done.stdout.splitlines()]
    assert lines[1][:3] == ["Åland", "[b]", "7"]
    assert lines[5][:2] == ["All", "14"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("forecast simulated", "--region"),
        ("forecast simulated --end yesterday", "'yesterday' is not a date"),
        ("forecast simulated --all-regions --region Ambrevale", "not both"),
        ("forecast simulated --all-regions --days 99", "Error: A forecast runs for 1 to 28 days"),
        ("forecast simulated --all-regions --series beds", "the series 'beds'"),
        ("forecast simulated --target flu", "needs --hub"),
        ("forecast boarding-school", "only active counts"),
        ("backtest simulated --cutoff 1999-01-01", "No forecast could be scored"),
    ],
)
def test_bad_input_exits_2_with_its_cause(flatcurve_here, arguments, cause):
    done = flatcurve_here(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
