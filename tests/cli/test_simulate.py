import io

import pandas as pd
import pytest

pytestmark = pytest.mark.slow


def test_simulate_prints_each_run_and_day_with_stages_summed(flatcurve, flatcurve_here):
    command = ["simulate", "wuhan", "--engine", "tau", "--days", 10, "--runs", 3, "--set", "I0=4"]
    done = flatcurve(*command, "--seed", 1)
    table = pd.read_csv(io.StringIO(done.stdout))
    assert list(table)[:7] == ["run", "day", "S", "E", "I", "R", "gamma"]
    assert table.groupby("run")["day"].agg(list).tolist() == [list(range(11))] * 3
    assert table.loc[0, "I"] == 20 and (table[[*"SEIR"]].sum(axis=1) == 11_081_000).all()
    assert table.query("day == 10")["S"].nunique() > 1
    assert flatcurve_here(*command, "--seed", 1).stdout == done.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--set", "beta=-1"], "beta must lie between"), (["--set", "gama=1"], "gamma")],
)
def test_bad_input_exits_2_with_its_cause(flatcurve_here, arguments, cause):
    done = flatcurve_here("simulate", "sir", *arguments)
    assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr


def test_a_count_of_people_that_could_be_a_fraction_is_refused(flatcurve_here):
    refused = flatcurve_here("simulate", "sir", "--set", "S0=90.000")
    assert (refused.returncode, "two ways" in refused.stderr) == (2, True)
