"""The browser's solvers, run in Chromium, against the server's and against closed forms."""

import json

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from flatcurve.models.catalog import library_names, named_model
from flatcurve.models.change import Change
from flatcurve.models.editing import with_seasons
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import simulate
from tests.models.examples import HOST_AND_VECTOR, IMPORTED, WATERBORNE, changed, isolating, walking

DISTANCING = {"lever": "contact", "factor": 0.4, "start": 12, "end": 45}
SOLVE = """
const network = new Network(model, values, changes);
const path = new Solution(network).extendTo(days);
if (path.fault) return path.fault.message;
const series = (name) => [name, byDay(seriesTrace(network, path, name, days))];
return Object.fromEntries(Object.keys(model.series).map(series));
"""
REALIZE = """
const network = new Network(model, values, changes);
const paths = Array.from({ length: runs }, (_, seed) => realize(network, days, seed + 1));
const series = (name) => [name, paths.map((path) => seriesTrace(network, path, name, days).y)];
return Object.fromEntries(Object.keys(model.series).map(series));
"""
MEASURE = """
const outbreak = new Outbreak(model, values, changes);
const { peak, totalInfected, ended, revivedAfter } = outbreak;
return { ...peak, totalInfected, ended, revivedAfter, over: outbreak.daysOver(100000) };
"""
ARRIVALS = """
name = "arrivals"
title = "Arrivals"
days = 20
[compartments]
X = {{ label = "X" }}
[[transitions]]
name = "arrival"
to = "X"
rate = "{rate}"
"""


@pytest.fixture(scope="module")
def run(server, browser):
    """Run JavaScript that sees the solvers' exports and the given arguments by name."""
    page = browser.new_page()
    page.goto(f"{server.url}/healthz")

    def run(body, model=None, **arguments):
        arguments = {
            "model": model and model.for_browser(),
            "values": {},
            "changes": [],
        } | arguments
        program = f"""async (text) => {{
            const {{ {", ".join(arguments)} }} = JSON.parse(text);
            const load = (name) => import(`/assets/solver/${{name}}.mjs`);
            const {{ Network, byDay, seriesTrace }} = await load("network");
            const {{ Solution }} = await load("ode");
            const {{ Outbreak }} = await load("outbreak");
            const {{ realize }} = await load("stochastic");
            const {{ binomial, stream }} = await load("random");
            const {{ reproductionNumber }} = await load("reproduction");
            return JSON.stringify((() => {{ {body} }})());
        }}"""
        return json.loads(page.evaluate(program, json.dumps(arguments)))

    yield run
    page.close()


def nearby_values(model, seed):
    random = np.random.default_rng(seed)
    return {
        name: float(np.clip(one.default * random.uniform(0.8, 1.25), *one.range))
        for name, one in model.description.parameters.items()
        if not one.integer
    }


@pytest.mark.parametrize("name", library_names())
def test_the_ode_agrees_with_the_servers(run, name):
    model = named_model(name)
    days = model.description.days
    for values, changes in [({}, []), (nearby_values(model, 1), [DISTANCING])]:
        found = run(SOLVE, model, values=values, changes=changes, days=days)
        pulled = [Change(**change) for change in changes]
        expected = simulate(model, values, engine="ode", days=days, changes=pulled)
        assert found.keys() == expected.keys()
        for series, rows in expected.items():
            np.testing.assert_allclose(found[series], rows[0], rtol=1e-4, atol=1e-4, err_msg=series)


@pytest.mark.parametrize("name", library_names())
def test_the_reproduction_number_agrees_with_the_servers(run, name):
    model = named_model(name)
    values = nearby_values(model, 2)
    found = run("return reproductionNumber(new Network(model, values));", model, values=values)
    expected = model.reproduction_number(values)[0]
    assert found == (None if np.isnan(expected) else pytest.approx(expected, rel=1e-6))


def test_the_reproduction_number_of_unusual_models_and_of_a_day_of_distancing(run):
    body = "return reproductionNumber(new Network(model, values, changes), day);"
    nonlinear = changed(IMPORTED, "0.5 * I /", "0.5 * I^0.9 /")
    for text, expected in [(HOST_AND_VECTOR, 6**0.5), (WATERBORNE, 2.4), (IMPORTED, 2)]:
        assert run(body, parse_model(text), day=None) == pytest.approx(expected, rel=1e-5)
    assert run(body, parse_model(nonlinear), day=None) is None
    for day, factor in [(11, 1), (12, 0.4), (45, 1)]:
        found = run(body, named_model("wuhan"), changes=[DISTANCING], day=day)
        assert found == pytest.approx(factor * 0.371 * 7 / (0.137 + 0.04 * day))


def test_a_formula_for_r0_gives_way_wherever_the_transitions_part_from_it(run):
    flatten = named_model("flatten")
    kinked = parse_model(isolating(flatten.text, "if(contact_rate > 2, 0.4, 0)"))
    body = "return reproductionNumber(new Network(model, values, changes));"
    for model, rate, expected in [(kinked, 1, 5), (kinked, 3, 5), (with_seasons(flatten), 3, 15)]:
        found = run(body, model, values={"contact_rate": rate}, changes=[DISTANCING | {"start": 0}])
        assert found == pytest.approx(expected)


def test_records_are_not_counted_as_people(run):
    model, values = named_model("staged"), {"N": 5000, "control_day": 120, "A0": 0, "delay": 2}
    body = "const o = new Outbreak(model, values); return [o.population, o.totalInfected];"
    left = simulate(model, values, engine="ode", days=400)["S"][0, -1]
    assert run(body, model, values=values) == pytest.approx([5000, 5000 - left], rel=1e-4)
    unnamed = parse_model(changed(model.text, "[derived.R0]", "[derived.other]"))
    found = run("return reproductionNumber(new Network(model, values));", unnamed)
    assert found == pytest.approx(model.reproduction_number({})[0], rel=1e-5)


def test_realizations_with_records_are_distributed_as_the_exact_simulators(run):
    model, values = named_model("staged"), {"N": 20_000, "A0": 7, "seed_rate": 30}
    found = run(REALIZE, model, values=values, days=25, runs=400)
    exact = simulate(model, values, engine="exact", days=25, runs=2000, seed=1)
    for series in "SEIXPAR":
        assert found[series][0][0] == exact[series][0, 0]
        assert stats.ks_2samp(np.array(found[series])[:, 25], exact[series][:, 25]).pvalue > 0.001


def test_the_reference_outbreak(run):
    found = run(MEASURE, named_model("flatten"))
    assert round(found["value"]) == 233_488
    assert round(found["day"], 1) == 39.7
    assert round(found["totalInfected"]) == 892_646


@pytest.mark.parametrize("contact_rate", [0.215, 0.5, 5])
def test_the_measures_match_closed_forms_however_long_the_outbreak_lasts(run, contact_rate):
    r0, people, susceptible = 5 * contact_rate, 1e6, 1e6 - 10
    found = run(MEASURE, named_model("flatten"), values={"contact_rate": contact_rate})
    total = optimize.brentq(
        lambda z: people - z - susceptible * np.exp(-r0 * z / people), 100, people
    )
    peak = people - people / r0 * (1 + np.log(r0 * susceptible / people))
    assert found["ended"]
    assert found["totalInfected"] == pytest.approx(total, abs=0.5)
    assert found["value"] == pytest.approx(peak, abs=0.5)


def test_the_peak_day_and_days_over_capacity_match_scipy(run):
    def slopes(_, y):
        return [-0.5 * y[0] * y[1] / 1e6, 0.5 * y[0] * y[1] / 1e6 - y[1] / 5]

    events = [lambda t, y: slopes(t, y)[1], lambda _, y: y[1] - 1e5]
    solved = integrate.solve_ivp(
        slopes, (0, 90), [1e6 - 10, 10], events=events, rtol=1e-11, atol=1e-9
    )
    found = run(MEASURE, named_model("flatten"))
    assert found["day"] == pytest.approx(solved.t_events[0][0], abs=1e-3)
    assert found["over"] == pytest.approx(np.ptp(solved.t_events[1]), abs=1e-3)


def test_a_rebound_long_after_the_chart_ends_is_counted(run):
    lockdown = {"lever": "contact", "factor": 0, "start": 10, "end": 365}
    found = run(MEASURE, named_model("flatten"), changes=[lockdown])
    assert found["day"] > 500
    assert found["totalInfected"] == pytest.approx(892_600, rel=1e-3)
    assert 30 < found["revivedAfter"] < 45


def test_an_outbreak_ends_though_its_rates_keep_growing(run):
    values = {"beta0": 0.92, "beta_factor": 12, "a0": 0.12, "b": 0.41, "sigma": 0.53}
    assert run(MEASURE, named_model("hubei"), values=values)["ended"]


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("5 - t", "'arrival' is negative on day 5.0"),
        ("sqrt(3 - t)", "'arrival' is undefined on day 3.0"),
        ("1 + 10 * X", "grows without limit"),
    ],
)
def test_a_faulty_model_stops_with_its_cause(run, rate, message):
    assert message in run(SOLVE, parse_model(ARRIVALS.format(rate=rate)), days=20)


def test_a_rate_that_rounds_to_under_zero_is_no_fault(run):
    model = parse_model(ARRIVALS.format(rate="0.3 - 0.1 - 0.2 + 0 * X"))
    assert run(SOLVE, model, days=3)["X"] == [0] * 4
    assert run(REALIZE, model, days=3, runs=1)["X"][0][-1] == 0


def test_every_operation_means_what_it_does_on_the_server(run):
    rate = "abs(-t) ^ 1.5 / sqrt(2 + t) + log(1 + t) * exp(-t) + min(t, 3) + max(t, 4)"
    model = parse_model(
        ARRIVALS.format(rate=f"{rate} + if(t < 2.5, 1, 7) + (t <= 4) + 2 * (t > 6) + 3 * (t >= 8)")
    )

    def twin(t):
        smooth = t**1.5 / np.sqrt(2 + t) + np.log1p(t) * np.exp(-t) + min(t, 3) + max(t, 4)
        return smooth + (1 if t < 2.5 else 7) + (t <= 4) + 2 * (t > 6) + 3 * (t >= 8)

    halves = [integrate.quad(twin, k / 2, (k + 1) / 2)[0] for k in range(40)]
    exact = np.cumsum([0, *halves])[::2]
    server = simulate(model, {}, engine="ode", days=20)["X"][0]
    # A step across the jump at noon is less exact than its own estimate of its error says.
    for found in (server, run(SOLVE, model, days=20)["X"]):
        np.testing.assert_allclose(found, exact, rtol=2e-5)


@pytest.mark.parametrize("between", ["steps", "linear"])
def test_tables_and_seasons_mean_what_they_do_on_the_server(run, between):
    text = ARRIVALS.format(rate="y + x * (2 + sin(t) + cos(pi * t))")
    text += '[outputs.shown]\nlabel = "x"\nvalue = "x"\n[tables.y]\nvalues = [3, 1]\n[tables.x]\n'
    text += f'points = [[2, 10], [6, 50], [8, 0], [11, 30]]\nbefore = 4\nbetween = "{between}"'
    model = parse_model(text)
    found, server = run(SOLVE, model, days=20), simulate(model, {}, engine="ode", days=20)
    for series, rows in server.items():
        np.testing.assert_allclose(found[series], rows[0], rtol=1e-6)
    means = np.mean(run(REALIZE, model, days=20, runs=1000)["X"], axis=0)
    assert (np.abs(means - server["X"][0]) <= 4 * np.sqrt(server["X"][0] / 1000)).all()


def test_cases_that_a_table_brings_in_after_the_chart_ends_are_counted(run):
    text = changed(ARRIVALS.format(rate="x"), '"X" }', '"X", role = "infectious" }')
    text += '[[transitions]]\nname = "recovery"\nfrom = "X"\nrate = 1\n'
    text += "[tables.x]\npoints = [[0, 0], [200, 5], [210, 0]]"
    assert run(MEASURE, parse_model(text))["totalInfected"] == pytest.approx(50)


def test_the_reproduction_number_follows_a_table(run):
    text = changed(IMPORTED, "0.5 * I /", "x * I /") + "[tables.x]\nvalues = [0.5, 0.25]"
    body = "return [0, 1].map((day) => reproductionNumber(new Network(model, values), day));"
    assert run(body, parse_model(text)) == pytest.approx([2, 1], rel=1e-5)


@pytest.mark.parametrize(
    "drift",
    [
        "sd = 0.05, jump_chance = 0.1, jump_sd = 0.5",
        "sd = 0.2, within = [8, 20]",
        'sd = "x / 5", scale = "linear", within = [2, 12]',
    ],
)
def test_walks_are_distributed_as_the_servers(run, drift):
    model = walking(drift, '[outputs.new]\nlabel = "New"\nvalue = "x * X"\ndaily = true')
    found = run(REALIZE, model, days=12, runs=2000)
    server = simulate(model, {}, engine="exact", days=12, runs=4000, seed=1)
    for series in server:
        for day in (1, 12):
            sample = np.array(found[series])[:, day]
            assert stats.ks_2samp(sample, server[series][:, day]).pvalue > 0.001


@pytest.mark.parametrize(("n", "p"), [(7, 0.3), (40, 0.3), (500, 0.93), (2e9, 1e-9), (2e9, 0.2)])
def test_binomial_draws_follow_the_distribution(run, n, p):
    body = "const r = stream(3, 4); return Array.from({ length: 50000 }, () => binomial(n, p, r));"
    draws, law = np.array(run(body, n=n, p=p)), stats.binom(int(n), p)
    edges = np.unique(law.ppf(np.linspace(0.002, 0.998, 30)))
    counts = np.bincount(np.searchsorted(edges, draws), minlength=len(edges) + 1)
    expected = len(draws) * np.diff([0, *law.cdf(edges), 1])
    assert stats.chisquare(counts, expected).pvalue > 0.001


@pytest.mark.parametrize(("people", "first"), [(100, 1), (20_000, 20)])
def test_realizations_are_distributed_as_the_exact_simulators(run, people, first):
    model, values = named_model("flatten"), {"N": people, "I0": first}
    found = run(REALIZE, model, values=values, days=60, runs=1000)
    exact = simulate(model, values, engine="exact", days=60, runs=4000, seed=1)
    for series, day in [("I", 10), ("I", 25), ("R", 60)]:
        assert stats.ks_2samp(np.array(found[series])[:, day], exact[series][:, day]).pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "values", "changes"),
    [
        ("flatten", {"N": 2e9, "I0": 1e6}, [DISTANCING]),
        ("flatten", {"N": 2e9, "I0": 1e6, "contact_rate": 2.069, "recovery_delay": 0.5383}, []),
        ("hubei", {"S0": 1e11, "I0": 1e6}, []),
    ],
)
def test_realizations_of_billions_follow_the_ode_and_lose_nobody(run, name, values, changes):
    model = named_model(name)
    settings = {"values": values, "changes": changes, "days": 80}
    found, limit = run(REALIZE, model, runs=3, **settings), run(SOLVE, model, **settings)
    counts = np.array([found[compartment] for compartment in model.description.compartments])
    assert (counts >= 0).all() and (counts % 1 == 0).all()
    assert np.ptp(counts.sum(axis=0)) == 0
    assert np.abs(np.mean(found["I"], axis=0) - limit["I"]).max() < 0.02 * max(limit["I"])


def test_realizations_of_wuhan_match_the_reference(run):
    found = run(REALIZE, named_model("wuhan"), days=41, runs=200)
    for series, reference in [("I", [414, 605, 810]), ("R", [975, 1344, 1738])]:
        quantiles = np.quantile(np.array(found[series])[:, 41], [0.05, 0.5, 0.95])
        np.testing.assert_allclose(quantiles, reference, rtol=0.12)


def test_arrivals_are_poisson(run):
    found = run(REALIZE, parse_model(ARRIVALS.format(rate="100 * t")), days=4, runs=2000)
    arrived = np.array(found["X"])[:, 4]
    assert arrived.mean() == pytest.approx(800, abs=2.5)
    assert arrived.var() == pytest.approx(800, rel=0.12)
