"""The three engines against closed forms, slow twins and each other."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from flatcurve.core.errors import InputError
from flatcurve.models import simulation
from flatcurve.models.catalog import named_model
from flatcurve.models.change import Change
from flatcurve.models.evaluate import evaluate
from flatcurve.models.foresight import events_ahead
from flatcurve.models.kernels import exact
from flatcurve.models.model import parse_model
from flatcurve.models.reporting import reported_runs
from flatcurve.models.simulation import Runs, run_keys, simulate
from tests.models.examples import model_text
from tests.models.twins import gillespie_sir, leaping_hubei

pytestmark = pytest.mark.slow
ENGINES = ("ode", "exact", "tau")
SIR = named_model("sir")


def with_step(model, step):
    lines = [line for line in model.text.splitlines() if not line.startswith("step =")]
    return parse_model("\n".join([f"step = {step}", *lines]))


def same_law(a, b):
    return stats.ks_2samp(a, b).pvalue > 1e-3


def near_binomial(counts, n, p):
    """Mean and variance, each within four standard errors."""
    runs, variance = len(counts), n * p * (1 - p)
    return abs(counts.mean() - n * p) < 4 * np.sqrt(variance / runs) and (
        abs(counts.var() / variance - 1) < 4 * np.sqrt(2.5 / runs)
    )


# Compartments that do not touch, so that one compilation serves many closed forms.
CLOSED_FORMS = parse_model(
    "step = 0.002\n"
    + model_text(
        {
            "Erlang": ("other", 200, 3),
            "Ramp": ("other", 200),
            "Switch": ("other", 200),
            "Fork": ("other", 200),
            "Left": ("other", 0),
            "Right": ("other", 0),
            "Queue": ("other", 0),
        },
        ("Erlang", None, 0.4),
        ("Ramp", None, "0.2 * t"),
        ("Switch", None, "if(t < 1.5, 0, 0.8)"),
        ("Fork", "Left", 0.1),
        ("Fork", "Right", 0.3),
        (None, "Queue", 30),
        ("Queue", None, 0.5),
    )
)
DAY = 3
SURVIVAL = {
    "Erlang": stats.gamma(3, scale=1 / 1.2).sf(DAY),
    "Ramp": np.exp(-0.1 * DAY**2),
    "Switch": np.exp(-0.8 * (DAY - 1.5)),
    "Left": 0.25 * (1 - np.exp(-0.4 * DAY)),
    "Right": 0.75 * (1 - np.exp(-0.4 * DAY)),
}
QUEUED = 60 * (1 - np.exp(-0.5 * DAY))


def test_the_ode_solves_stages_forks_arrivals_and_changing_rates():
    found = simulate(CLOSED_FORMS, {}, engine="ode", days=DAY)
    for name, share in SURVIVAL.items():
        assert found[name][0, -1] == pytest.approx(200 * share, rel=1e-4), name
    assert found["Queue"][0, -1] == pytest.approx(QUEUED, rel=1e-5)


@pytest.mark.parametrize("engine", ["exact", "tau"])
def test_stochastic_runs_have_the_distributions_of_the_closed_forms(engine):
    found = simulate(CLOSED_FORMS, {}, engine=engine, days=DAY, runs=4000, seed=1)
    for name, share in SURVIVAL.items():
        assert near_binomial(found[name][:, -1], 200, share), name
    assert near_binomial(found["Queue"][:, -1], 1e9, QUEUED / 1e9)


def test_the_ode_agrees_with_scipy():
    def change(_, y):
        infections = 0.5 * y[0] * y[1] / 1054
        return [-infections, infections - 0.063 * y[1]]

    wanted = solve_ivp(change, (0, 120), [1050, 4], t_eval=range(121), rtol=1e-10, atol=1e-10)
    found = simulate(SIR, {}, engine="ode", days=120)
    assert found["I"][0] == pytest.approx(wanted.y[1], rel=1e-4)


def test_exact_runs_have_the_law_of_a_plain_gillespie_loop():
    rng = np.random.default_rng(2)
    twin = np.array([gillespie_sir(0.6, 0.2, 100, 2, 30, rng) for _ in range(1500)])
    values = {"beta": 0.6, "gamma": 0.2, "S0": 100, "I0": 2}
    found = simulate(SIR, values, engine="exact", days=30, runs=20_000, seed=2)
    for day in (1, 5, 12, 30):
        assert same_law(found["I"][:, day], twin[:, day, 0])
        assert same_law(found["R"][:, day], twin[:, day, 1])


def test_outbreaks_die_out_as_often_as_a_branching_process_does():
    values = {"beta": 1, "gamma": 0.5, "S0": 5000, "I0": 2}
    found = simulate(SIR, values, engine="exact", days=60, runs=8000, seed=3)
    assert np.mean(found["R"][:, -1] < 200) == pytest.approx(0.5**2, abs=0.02)


def test_leaping_has_the_law_of_a_plain_numpy_loop():
    twin = leaping_hubei(600, 70, np.random.default_rng(4))
    found = simulate(named_model("hubei"), {}, engine="tau", days=70, runs=2000, seed=4)
    assert all(same_law(found["C"][:, day], twin[day]) for day in (30, 50, 56, 70))


def test_leaping_approaches_the_exact_engine_as_the_step_shrinks():
    values = {"beta": 1.2, "gamma": 0.4, "S0": 500, "I0": 10}

    def recovered(model, engine):
        return simulate(model, values, engine=engine, days=6, runs=6000, seed=5)["R"][:, -1]

    exact = recovered(SIR, "exact")
    leaps = [recovered(with_step(SIR, step), "tau") for step in (1, 0.25, 0.005)]
    gaps = [stats.ks_2samp(exact, leap).statistic for leap in leaps]
    assert gaps[0] > 2 * gaps[1] > 4 * gaps[2]
    assert same_law(exact, leaps[-1])


def test_leaping_approaches_the_ode_as_the_population_grows_and_loses_nobody():
    model, errors = with_step(SIR, 0.002), []
    for people in (1e3, 1e5, 8e9):
        values = {"beta": 0.5, "gamma": 0.2, "S0": people * 0.99, "I0": people * 0.01}
        leaps = simulate(model, values, engine="tau", days=40, runs=16, seed=6)
        solved = simulate(model, values, engine="ode", days=40)
        errors.append(np.abs(leaps["I"] - solved["I"]).max(axis=1).mean() / people)
        assert (leaps["S"] + leaps["I"] + leaps["R"] == people).all()
    assert errors[0] > 5 * errors[1] > 25 * errors[2]


def test_no_count_goes_negative_however_fast_the_rates():
    values = {"beta": 500, "gamma": 90, "S0": 3e9, "I0": 7}
    found = simulate(with_step(SIR, 1), values, engine="tau", days=20, runs=64, seed=7)
    assert min(found[name].min() for name in "SIR") == 0
    assert (found["S"] + found["I"] + found["R"] == 3e9 + 7).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_run_depends_on_neither_its_neighbours_nor_how_its_days_are_split(engine):
    model, keys = named_model("staged"), run_keys(8, 70)
    values = {"doubling_time": np.linspace(2, 9, 70), "N": 5000}
    whole = reported_runs(model, engine, values, keys, ["cases"]).advance(30)["cases"]
    runs, kept = reported_runs(model, engine, values, keys, ["cases"]), np.array([69, 3, 40])
    runs.advance(7)
    runs.keep(kept)
    assert np.array_equal(runs.advance(23)["cases"], whole[7:, kept])


def test_late_reports_lose_nobody_and_never_lower_a_total():
    model, keys = named_model("staged"), run_keys(9, 200)
    true = Runs(model, "tau", {}, keys, model.network.measures).advance(40)["cases"]
    found = reported_runs(model, "tau", {"late_share": 0.5}, keys, ["cases"]).advance(40)["cases"]
    assert (np.diff(found, axis=0) >= 0).all()
    assert (found[1:] >= true[:-1]).all() and (found <= true).all()
    assert (true - found).sum() / np.diff(true, axis=0).sum() == pytest.approx(0.25, abs=0.02)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_lever_acts_between_its_days_only(engine):
    settings = {"engine": engine, "days": 20, "runs": 8, "seed": 10}
    plain = simulate(SIR, {"I0": 30}, **settings)["S"]
    halted = simulate(SIR, {"I0": 30}, changes=[Change("contact", 0, 5, 9)], **settings)["S"]
    assert np.array_equal(halted[:, :6], plain[:, :6])
    assert (halted[:, 9] == halted[:, 5]).all() and (halted[:, 10] < halted[:, 9]).all()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rate", ["0.01 * (3 - t)", "0.01 * sqrt(3 - t)"])
def test_an_unsound_rate_stops_the_run_and_names_its_transition(engine, rate):
    model = parse_model(model_text({"A": ("other", 5000)}, ("A", None, rate)))
    with pytest.raises(InputError, match=r"'flow0' .* on day (3\.\d|4\.0)\.$"):
        simulate(model, {}, engine=engine, days=10)


@pytest.mark.parametrize("engine", ["exact", "tau"])
def test_a_model_that_explodes_meets_its_budget(engine):
    model = parse_model(model_text({"A": ("other", 10)}, (None, "A", "5 * A")))
    with pytest.raises(InputError, match="passed its budget"):
        simulate(model, {}, engine=engine, days=50)


@pytest.fixture
def events_spent(monkeypatch):
    """What each call of the exact kernel was allowed."""
    allowed, advance = [], exact.advance
    monkeypatch.setattr(exact, "advance", lambda *a: allowed.append(a[-1]) or advance(*a))
    return allowed


@pytest.mark.parametrize(
    ("rate", "days"),
    [("5 * A", 50), ("0.1 * A", 300), ("0.01 * A ^ 2", 50), ("1e9", 1), ("1e3 * exp(t)", 30)],
)
def test_a_hopeless_exact_run_is_stopped_long_before_its_budget_is_spent(rate, days, events_spent):
    model = parse_model(model_text({"A": ("other", 10)}, (None, "A", rate)))
    with pytest.raises(InputError, match="passed its budget"):
        simulate(model, {}, engine="exact", days=days, runs=3)
    assert sum(events_spent) < exact.EVENT_BUDGET / 100


def test_a_run_taken_a_day_at_a_time_is_stopped_as_early(events_spent):
    model = parse_model(model_text({"A": ("other", 10)}, (None, "A", "0.5 * A")))
    runs = Runs(model, "exact", {}, run_keys(0, 3), model.network.series)
    runs.last_day = 60
    with pytest.raises(InputError, match="passed its budget"):
        while True:
            runs.advance(1)
    assert max(events_spent) < exact.EVENT_BUDGET / 100


def test_a_busy_run_that_levels_off_comes_out_as_if_nobody_had_looked(monkeypatch, events_spent):
    values = {"S0": np.linspace(500, 20_000, 70), "I0": 20, "beta": 2}
    plain = simulate(SIR, values, engine="exact", days=30, runs=70)
    monkeypatch.setattr(simulation, "_FIRST_LOOK", 1000)
    looked = simulate(SIR, values, engine="exact", days=30, runs=70)
    assert len(events_spent) > 3
    assert all(np.array_equal(plain[name], looked[name]) for name in plain)


def test_the_events_foreseen_are_those_of_exponential_growth():
    network = parse_model(model_text({"A": ("other", 1000)}, (None, "A", "0.5 * A"))).network
    state = np.array([evaluate(tree) for tree in network.initial])
    events, reached = events_ahead(network, np.ones(9), state, 2, 12, 1e9)
    assert (events, reached) == (pytest.approx(1000 * math.expm1(5), rel=0.04), 12)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "infectious",
    ["(1e8 - S - R) / 1e8", "(1 - S / 1e8 - R / 1e8) * (t < 900) * exp(0 * t) * (S > 99990000)"],
)
def test_a_small_difference_of_large_counts_is_kept(engine, infectious):
    """It is the same outbreak as one that names the infectious."""
    people = {"S": ("susceptible", 10**8 - 37), "I": ("infectious", 37), "R": ("removed", 0)}

    def final_sizes(share):
        model = parse_model(model_text(people, ("S", "I", f"0.4 * {share}"), ("I", "R", 0.5)))
        return simulate(model, {}, engine=engine, days=400, runs=64, seed=3)["R"][:, -1]

    assert final_sizes(infectious).mean() == pytest.approx(final_sizes("I / 1e8").mean(), rel=0.01)
