"""`also`, `stage_ratio` and `stages()`: a chain of records beside the people."""

import numpy as np
import pytest
from scipy import stats

from flatcurve.core.errors import InputError
from flatcurve.models.catalog import named_model
from flatcurve.models.editing import with_groups
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import Runs, run_keys, simulate
from tests.models.examples import changed

STAGED = named_model("staged")
ENGINES = ("ode", "exact", "tau")


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_each_infection_is_one_person_and_one_record(engine):
    runs = simulate(STAGED, {"N": 20_000}, engine=engine, days=40, runs=4, seed=1)
    people, records = (sum(runs[name] for name in chain) for chain in ("SEIX", "PAR"))
    assert people == pytest.approx(np.full_like(people, people[0, 0]))
    assert people[0, 0] == pytest.approx(20_000, abs=2)
    assert records - records[:, :1] == pytest.approx(runs["S"][:, :1] - runs["S"], abs=1e-6)


def test_nobody_is_counted_twice_among_the_infected_or_in_the_totals():
    quantities = {**STAGED.network.series, "infected": STAGED.infected}
    runs = simulate(STAGED, {"A0": 0}, engine="ode", days=60, quantities=quantities)
    assert runs["infected"] == pytest.approx(
        np.maximum(runs["E"] + runs["I"], runs["P"] + runs["A"])
    )
    assert STAGED.for_browser()["totals"] == list("SEIX")


def test_groups_that_are_alike_give_back_the_model():
    split = with_groups(STAGED, ["a", "b"], [1, 1], [[2, 1], [1, 2]])
    values = {"seed_rate": 5000, "N": 1e8, "A0": 1000}
    whole, parts = (simulate(model, values, engine="ode", days=40) for model in (STAGED, split))
    for name in "IPAR":
        assert parts[name] == pytest.approx(whole[name], rel=1e-3)
    assert parts["P_a"] == pytest.approx(whole["P"] / 2, rel=1e-3)


@pytest.mark.parametrize("total", [1, 2, 7, 1001])
@pytest.mark.parametrize("growth_rate", [-0.4, -0.23, 0.3])
def test_a_total_that_is_shared_over_stages_survives_rounding(total, growth_rate):
    values = {"A0": total, "growth_rate": growth_rate}
    rounded, exact = (
        Runs(STAGED, engine, values, run_keys(0, 1), {}).state[STAGED.network.stages["A"], 0]
        for engine in ("tau", "ode")
    )
    assert rounded.sum() == total and (rounded % 1 == 0).all()
    assert np.abs(rounded - exact).max() <= 1


@pytest.mark.parametrize("growth", [-0.12, -1e-10, 0, 1e-8, 0.1])
def test_staged_starts_in_steady_growth_or_decline(growth):
    values = {"growth_rate": growth - np.log(2) / 3, "control_day": 100, "N": 1e12}
    # Steady infections leave this many active: each past day's, times the chance of being so now.
    ages = np.arange(0.005, 600, 0.01)
    confirmed = 1000 * np.sum(stats.gamma(4, scale=1.6).pdf(ages) * np.exp(-growth * ages)) * 0.01
    active = confirmed * np.sum(stats.gamma(5, scale=3.4).sf(ages) * np.exp(-growth * ages)) * 0.01
    runs = simulate(STAGED, values | {"seed_rate": 1000, "A0": active}, engine="ode", days=20)
    for name in "EIPA":
        steady = runs[name][0, 0] * np.exp(growth * np.arange(21))
        assert runs[name][0] == pytest.approx(steady, rel=1e-3)


def test_no_rate_of_decline_breaks_staged():
    values = {"growth_rate": np.linspace(-10, 0, 32), "generation_time": 20, "delay": 60}
    runs = simulate(STAGED, values, engine="tau", days=5, runs=32)
    assert all((rows >= 0).all() for rows in runs.values())
    assert (np.diff(STAGED.derive(values, 32)["R0"]) >= 0).all()


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('cases = "A + R"', 'cases = "count(infection)"', 'also = "P"', r"count\(infection\)"),
        ('also = "P"', 'also = "Q"', 'also = "Q"', "compartment 'Q'"),
        ('also = "P"', 'also = "E"', 'also = "E"', "must differ"),
        ('to = "X"', 'to = "A" # too', "# too", "A holds records"),
        ('initial = "A0"', 'initial = ["A0"]', '["A0"]', "give 'initial' one value"),
        ('stage_ratio = "thin_A"', 'stage_ratio = "t"', '= "t"', "parameters only"),
        ("/ stages(A)", "/ stages(B)", "stages(B)", "compartment 'B'"),
        ('delay = "P"', 'delay = "R"', 'delay = "R"', "give it a 'stages' key"),
        ('delay = "P"', 'delay = "E"', "[timing]", "three different"),
        ('rate = "growth_rate"', 'rate = "late_share"', "growth = {", "each with a prior"),
    ],
)
def test_a_fault_names_its_line(old, new, line, cause):
    text = changed(STAGED.text, old, new)
    number = text.count("\n", 0, text.index(line)) + 1
    with pytest.raises(InputError, match=f"Line {number},.*{cause}"):
        parse_model(text)


def test_a_negative_ratio_is_named():
    model = parse_model(changed(STAGED.text, 'stage_ratio = "thin_A"', "stage_ratio = -1"))
    with pytest.raises(InputError, match="stage_ratio of A must lie between"):
        simulate(model, {}, engine="ode", days=1)
