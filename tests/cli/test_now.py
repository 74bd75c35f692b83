import io
import json

import numpy as np
import pandas as pd
import pytest

from flatcurve.data.text import spreadsheet_cell
from tests.inference.series import FIRST, growing


@pytest.fixture
def counts(tmp_path):
    series = {"=Åland [b]": growing(0.05), "Down": growing(-0.04, first=4000), "Nil": np.zeros(70)}
    series |= {f"Level {seed}": growing(0, seed=seed) for seed in range(20)}
    table = pd.DataFrame(series, index=pd.Index(FIRST + np.arange(70), name="date"))
    table.reset_index().melt("date", var_name="region", value_name="new cases").to_csv(
        tmp_path / "counts.csv", index=False
    )
    return tmp_path / "counts.csv"


@pytest.mark.slow
def test_now_ranks_every_region_and_agrees_with_rt(flatcurve, counts):
    timing = ["--generation-time", "5:0", "--delay", "0:0"]
    regions = json.loads(flatcurve("now", counts, *timing, "--json").stdout)["regions"]
    first, last = regions[0], regions[-1]
    assert len(regions) == 23 and (first["region"], first["trend"]) == ("=Åland [b]", "growing")
    assert first["Rt"]["median"] == pytest.approx(np.exp(0.25), abs=0.03)
    assert (last["region"], last["trend"], last["chance_growing"]) == (
        "Nil",
        "too few counts",
        None,
    )
    assert last["Rt"] == {"median": None, "q05": None, "q95": None}

    days = pd.read_csv(io.StringIO(flatcurve("rt", counts, "--all-regions", *timing).stdout))
    assert ",".join(days.columns).startswith("region,date,median,q025,q05,q25,q75,q95,q975")
    assert len(days) == 23 * 70
    latest = days.groupby("region").last()
    for one in regions[:-1]:
        assert latest.loc[spreadsheet_cell(one["region"]), ["date", *one["Rt"]]].tolist() == [
            one["date"],
            *one["Rt"].values(),
        ]


def test_the_table_and_the_notice_of_a_default(flatcurve_here, counts):
    done = flatcurve_here("now", counts, "--region", "=Åland [b]", "--end", "2024-02-20")
    assert done.stdout.splitlines()[1].split()[:4] == ["=Åland", "[b]", "2024-02-20", "growing"]
    assert "No disease was chosen" in done.stderr
    chosen = flatcurve_here("rt", counts, "--region", "Down", "--disease", "Measles").stderr
    assert "11.7 days" in chosen and "No disease" not in chosen


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("simulated --disease plague", "Unknown disease 'plague'"),
        ("simulated --generation-time 0:1", "generation time"),
        ("simulated --delay 3", "The delay must be"),
        ("simulated --series recovered", "offers cases"),
        ("simulated --end 1999-01-01", "The first count is from 2020"),
        ("simulated --incomplete-days 999", "incomplete days"),
        ("simulated --region Nowhere", "Unknown region"),
        ("simulated --region Ambrevale --all-regions", "not both"),
        ("boarding-school", "Rt needs new cases"),
    ],
)
@pytest.mark.parametrize("command", ["rt", "now"])
def test_bad_input_names_its_cause(flatcurve_here, command, options, cause):
    done = flatcurve_here(command, *options.split())
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr


def test_a_feed_as_it_was_known(flatcurve_here, reference_data):
    done = flatcurve_here("now", "us-rsv", "--region", "US", "--as-of", "2026-01-14", "--json")
    answer = json.loads(done.stdout)
    (us,) = answer["regions"]
    assert (answer["series"], answer["generation_time"]["mean"]) == ("admissions", 7.5)
    assert (us["date"], us["last_week"]) == ("2026-01-10", 5685)
    assert abs(us["last_week_nowcast"]["median"] - 6295) < (6295 - 5685) / 2
    then = ["now", "us-rsv", "--region", "US", "--end", "2026-01-14"]
    assert json.loads(flatcurve_here(*then, "--json").stdout) == answer
    later = flatcurve_here(*then, "--as-of", "2100-01-01")
    assert "6,295" in later.stdout and "published later" in later.stderr
