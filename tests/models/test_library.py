import numpy as np
import pytest
from scipy.optimize import brentq

from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import library_names, named_model
from flatcurve.models.change import Change
from flatcurve.models.equations import equations
from flatcurve.models.evaluate import evaluate, evaluate_text
from flatcurve.models.expressions import Node, number, parse, to_text
from flatcurve.models.network import NOWHERE
from flatcurve.models.simulation import simulate

TEXTBOOK = ["seir", "sird", "births", "waning", "vaccination", "hospital", "density", "ages"]
SMALL = {
    "particles": 50,
    "max_generations": 5,
    "draws": 100,
    "chains": 8,  # with fewer steps in all, some seeds' samples are too small to give an estimate
    "burn_in": 50,
    "steps": 250,
}


def solve(name, days, **values):
    runs = simulate(named_model(name), values, engine="ode", days=days)
    return {series: rows[0] for series, rows in runs.items()}


@pytest.mark.parametrize(
    ("name", "values", "r0"),
    [
        ("seir", {"E0": 0}, 0.5 * 5),
        ("sird", {}, 0.35 * 7),
        ("hospital", {"E0": 0}, 0.45 * 5),
        ("vaccination", {"rollout": 0}, 0.3 * 6),
        ("density", {"q": 1}, 0.35 * 5),
        ("density", {"q": 0.5}, 0.35 * 5 * 2**0.5),
        ("density", {"q": 0}, 0.35 * 5 * 2),
    ],
)
def test_an_outbreak_ends_where_the_final_size_equation_says(name, values, r0):
    left = brentq(lambda s: s - 0.9999 * np.exp(-r0 * (1 - s)), 0, 0.99)
    assert solve(name, 800, **values)["S"][-1] == pytest.approx(100_000 * left, rel=1e-6)
    assert named_model(name).reproduction_number(values)[0] == pytest.approx(r0)


def test_births_settle_at_the_endemic_equilibrium():
    mu = 1 / (365 * 2)
    r0, end = 1.2 / (0.1 + mu), solve("births", 3650, life_expectancy=2)
    assert end["S"][-1] == pytest.approx(1e6 / r0, rel=1e-6)
    assert end["I"][-1] == pytest.approx(1e6 * mu * (r0 - 1) / 1.2, rel=1e-6)
    assert end["endemic_level"][-1] == pytest.approx(end["I"][-1], rel=1e-6)
    assert named_model("births").reproduction_number({"life_expectancy": 2})[0] == pytest.approx(r0)


def test_waning_immunity_settles_at_the_endemic_equilibrium():
    end = solve("waning", 3650)
    assert end["S"][-1] == pytest.approx(1e5 / 2.4, rel=1e-6)
    assert end["I"][-1] == pytest.approx(1e5 * (1 - 1 / 2.4) / (1 + 180 / 6), rel=1e-6)
    assert end["endemic_level"][-1] == pytest.approx(end["I"][-1], rel=1e-6)


def test_the_critical_vaccination_share_separates_growth_from_decline():
    critical = (1 - 1 / 1.8) / 0.85
    below, above = (
        solve("vaccination", 30, covered=critical + gap, rollout=0, N=1e9) for gap in (-1e-3, 1e-3)
    )
    assert above["I"][-1] < 10 < below["I"][-1]
    assert above["needed"][0] == pytest.approx(critical)


def test_the_rollout_starts_on_its_day_and_stops_at_the_uptake():
    share = solve("vaccination", 150, I0=0)["V"] / 100_000
    assert share == pytest.approx(np.clip(0.01 * (np.arange(151) - 20), 0, 0.8), abs=1e-6)


def test_bed_days_and_deaths_are_the_stated_shares_of_the_cases():
    run = solve("hospital", 800)
    admitted = 0.04 * (100_000 - run["S"][-1])
    assert run["H"].sum() == pytest.approx(admitted * 8, rel=1e-4)
    assert run["C"].sum() == pytest.approx(admitted * 0.2 * 10, rel=1e-4)
    assert run["D"][-1] == pytest.approx(admitted * 0.2 * 0.4, rel=1e-6)


@pytest.mark.parametrize("name", library_names())
def test_each_lever_lowers_the_peak(name):
    def peak(*changes):
        return simulate(named_model(name), {}, engine="ode", days=200, changes=changes)["I"].max()

    assert max(peak(Change("contact", 0.7)), peak(Change("isolation", 1.4))) < 0.9 * peak()


@pytest.mark.slow
@pytest.mark.parametrize("name", library_names())
@pytest.mark.parametrize("engine", ["exact", "tau"])
def test_the_stochastic_engines_follow_the_equations_in_a_large_outbreak(name, engine):
    model = named_model(name)
    own = {
        "births": {"immune": 0.85, "N": 1e6},
        "staged": {"N": 1e7, "seed_rate": 2000},
        "drifting": {"N": 1e6, "start_rate": 600},
        "drifting-hospital": {"N": 1e6, "start_admissions": 20},
    }.get(name, {})
    values = {"I0": 3000, "S0": 100_000, "N": 100_000} | own
    expected = solve(name, 60, **values)["I"]
    runs = simulate(model, values, engine=engine, days=60, runs=8, seed=1, drifting=[])
    assert np.abs(runs["I"].mean(axis=0) - expected).max() < 0.025 * expected.max()


@pytest.mark.slow
@pytest.mark.parametrize("name", TEXTBOOK)
@pytest.mark.parametrize("method", ["least-squares", "smc", "mcmc"])
def test_every_method_finds_the_r0_of_data_from_the_model_itself(name, method):
    model = named_model(name)
    values = {"N": 4000, "I0": 40} | {
        "births": {"immune": 0.75, "N": 12_000},
        "density": {"reference": 2000},
    }.get(name, {})
    observations = simulated_observations(model, values, days=70, seed=2)
    # Hospital counts need longer chains than these, and have tests of their own.
    series = {
        m: s for m, s in observations.series.items() if m not in ("admissions", "hospitalised")
    }
    observations = observations.model_copy(update={"series": series})
    fixed = {"immune": 0.75} if name == "births" else {}
    budget = {"particles": 100, "max_simulations": 25_000, "min_acceptance": 0.03, "draws": 500}
    chains = {"chains": 2, "burn_in": 300, "steps": 12_000}  # as few as one step in 30 is a move
    result = fit(make_spec(model, method=method, fixed=fixed, **budget, **chains), observations)
    assert result.parameters["R0"].median == pytest.approx(result.truth["R0"], rel=0.25)
    assert result.labels["R0"] == "R0" and "R0 is" in result.summary


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "free", "values"),
    [
        ("flatten", "contact_rate", {"contact_rate": 0.6, "N": 4000, "I0": 40}),
        ("sir", "beta", {"beta": 0.35, "I0": 40}),
        ("wuhan", "beta", {"beta": 0.25, "I0": 20}),
        ("hubei", "beta0", {"beta0": 0.4, "I0": 40}),
        ("staged", "doubling_time", {}),
    ],
)
@pytest.mark.parametrize("method", ["least-squares", "smc", "mcmc"])
def test_every_method_finds_the_speed_of_spread_in_the_other_models(name, free, values, method):
    model = named_model(name)
    observations = simulated_observations(model, values, days=50, seed=2)
    fixed = {key: value for key, value in observations.truth.items() if key != free}
    spec = make_spec(model, method=method, free=[free], fixed=fixed, **SMALL)
    found = fit(spec, observations).parameters[free]
    assert found.median == pytest.approx(observations.truth[free], rel=0.15)


@pytest.mark.parametrize("name", library_names())
def test_the_equations_shown_are_those_that_are_solved(name):
    model = named_model(name)
    network, description = model.network, model.description
    state = np.random.default_rng(0).uniform(10, 100, len(network.initial))
    parameters, slopes = model.parameter_rows({}, 1)[:, 0], np.zeros(len(state) + 1)
    for flow in network.flows:
        people = 1 if flow.source == NOWHERE else state[flow.source]
        amount = people * evaluate(network.rates[flow.rate], parameters, state, 50.0)
        np.add.at(slopes, [flow.source, flow.target, flow.counter], [-amount, amount, amount])
    known = {"t": 50.0, **model.defaults, **{n: state[k].sum() for n, k in network.stages.items()}}

    def slot(leaf):
        return network.stages[leaf.name][max(int(leaf.value) - 1, 0)]

    def value(tree: Node):
        plain = tree.substitute(lambda x: number(state[slot(x)]) if x.op == "stage" else x)
        plain = plain.substitute(
            lambda x: number(len(network.stages[x.name])) if x.op == "stages" else x
        )
        return evaluate_text(to_text(plain), known)

    outputs = {name: entry.value for name, entry in description.outputs.items()}
    for key, text in {**description.definitions, **outputs}.items():
        known[key] = value(parse(text)) if "count(" not in str(text) else np.nan
    shown = equations(description)
    assert len(shown) == sum(map(len, network.stages.values()))
    for equation in shown:
        total = sum(sign * value(term) for sign, term in equation.terms)
        assert total == pytest.approx(slopes[slot(equation.subject)], abs=1e-9)
