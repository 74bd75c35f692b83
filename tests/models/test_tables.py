"""Tables of values by day, and seasons, against closed forms."""

import csv
import io
import json

import numpy as np
import pytest
from scipy import stats

from flatcurve.core.errors import InputError
from flatcurve.inference.fitting import fit
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.change import Change
from flatcurve.models.kernels.generate import Program
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import Runs, run_keys, simulate
from tests.models.examples import CAMPAIGN, GROUPS, QUARANTINE, changed, model_text

ENGINES = ["ode", "exact", "tau"]
POINTS = "points = [[2, 10], [6, 50], [8, 0], [11, 30]]\nbefore = 4\n"
# The value at each day's start, and its mean over that day.
STEPS = [4, 4, 10, 10, 10, 10, 50, 50, 0, 0, 0, 30, 30, 30, 30]
LINES = [4, 4, 10, 20, 30, 40, 50, 25, 0, 10, 20, 30, 30, 30, 30]
MEANS = {"steps": STEPS[:-1], "linear": [4, 4, 15, 25, 35, 45, 37.5, 12.5, 5, 15, 25, 30, 30, 30]}
CUT = "[tables.open]\npoints = [[0, 1], [10, 0.4], [30, 1]]\n"
WITH_CUT = changed(QUARANTINE, '"beta * I', '"open * beta * I') + CUT


def tabled(table, arrivals="x", leaving="x / 500", top=""):
    """X gains arrivals at one rate, and each of Y's 1,000 people leaves at another."""
    extra = f'[outputs.shown]\nlabel = "Shown"\nvalue = "x"\n[tables.x]\n{table}'
    compartments = {"X": ("other", 0), "Y": ("other", 1000)}
    flows = (None, "X", arrivals), ("Y", None, leaving)
    return top + model_text(compartments, *flows, extra=extra)


def assert_follows(found, arrived, staying, engine):
    if engine == "ode":
        np.testing.assert_allclose(found["X"][0], arrived, rtol=1e-7)
        np.testing.assert_allclose(found["Y"][0], 1000 * staying, rtol=1e-7)
        return
    runs = len(found["X"])
    assert (abs(found["X"].mean(axis=0) - arrived) <= 4 * np.sqrt(arrived / runs)).all()
    assert stats.chi2(runs - 1).cdf(runs * found["X"][:, -1].var() / arrived[-1]) == pytest.approx(
        0.5, abs=0.499
    )
    np.testing.assert_allclose(found["Y"].mean(axis=0), 1000 * staying, rtol=0.006)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("between", MEANS)
def test_a_table_drives_rates_and_outputs(engine, between):
    model = parse_model(tabled(f'{POINTS}between = "{between}"'))
    found = simulate(model, {}, engine=engine, days=14, runs=2000)
    arrived = np.cumsum([0, *MEANS[between]])
    assert_follows(found, arrived, np.exp(-arrived / 500), engine)
    assert found["shown"][0] == pytest.approx(STEPS if between == "steps" else LINES)


@pytest.mark.parametrize("engine", ENGINES)
def test_seasons_follow_their_integrals(engine):
    text = tabled("values = [1]", "20 * x * (1 + cos(2 * pi * t / 2.5))", "0.03 * (1 - sin(9 * t))")
    found, t = simulate(parse_model(text), {}, engine=engine, days=14, runs=2000), np.arange(15)
    arrived = 20 * (t + np.sin(2 * np.pi * t / 2.5) * 2.5 / (2 * np.pi))
    assert_follows(found, arrived, np.exp(-0.03 * (t + (np.cos(9 * t) - 1) / 9)), engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_resumed_run_reads_the_table_at_its_own_day(engine):
    model = parse_model(tabled(f'{POINTS}between = "linear"'))
    whole, first, rest = (
        Runs(model, engine, {}, run_keys(1, 40), model.network.series) for _ in range(3)
    )
    first.advance(5)
    rest.resume(5, first.state)
    found = rest.advance(9)
    for name, rows in whole.advance(14).items():
        assert np.array_equal(found[name], rows[5:])


@pytest.mark.parametrize("engine", ENGINES)
def test_ten_years_of_daily_values_fit_on_one_line_and_stay_out_of_the_source(engine):
    values = np.random.default_rng(1).choice([0, 0, 12.75, 31.5], 3651)
    model = parse_model(tabled(f'values = {values.tolist()}\nbetween = "linear"'))
    found = simulate(model, {}, engine=engine, days=3650, runs=4)["X"]
    assert found[:, -1] == pytest.approx(
        np.trapezoid(values), rel=1e-8 if engine == "ode" else 0.02
    )
    assert not np.diff(found)[:, values[1:] + values[:-1] == 0].any()
    small = parse_model(tabled(f'{POINTS}between = "linear"'))
    for source in ("rates_source", "exact_source"):
        assert len({getattr(Program(one.network), source) for one in (model, small)}) == 1


@pytest.mark.parametrize(
    "table",
    [
        "points = [[2021-02-26, 1], [2021-03-05, 2], [2021-03-12, 3]]",
        'points = [["2021-02-26", 1], [4, 2], [11.0, 3]]',
        "start = 2021-02-26\nevery = 7\nvalues = [1, 2, 3]",
        "start = -3\nevery = 7\nvalues = [1, 2, 3]",
    ],
)
def test_days_may_be_dates_or_at_equal_gaps(table):
    model = parse_model(tabled(table, top="start_date = 2021-03-01\n"))
    shown = simulate(model, {}, engine="ode", days=12)["shown"][0]
    assert shown.tolist() == [1] * 4 + [2] * 7 + [3] * 2


@pytest.mark.parametrize(
    ("table", "at", "words"),
    [
        ("points = [\n[0, 1],\n[5, 2],\n[5, 3],\n]", "[5, 3]", "must rise, but 5 follows 5"),
        ("points = [\n[0, 1],\n[2021-01-05, 2],\n]", "2021", "need a start_date"),
        ("points = [\n[0, 1],\n[1.5, 2],\n]", "1.5", "a whole day"),
        ("points = [\n[0, 1],\n[1e300, 2],\n]", "1e300", "within 100,000"),
        ("points = [\n[0, 1],\n[3, 1,200],\n]", "1,200", "a day and a value"),
        ('points = [\n[0, 1],\n[3, "beta"],\n]', "beta", "must be a number"),
        ("points = [\n[0, 1],\n[05/01/2021, 2],\n]", "05/01", "year-month-day"),
        ("points = [\n[0, 1]\n[7, 2],\n]", "[7, 2]", "missing comma"),
        ("values = [\n1,\nnan,\n]", "nan", "finite number"),
        ("points = [[3, 1]]", "[tables.x]", "starts on day 3. Say what holds"),
        ("points = []", "[tables.x]", "Give either points"),
        ("points = [[0, 1]]\nevery = 7", "[tables.x]", "go with 'values'"),
        ('values = [1]\nbetween = "step"', "between", "Did you mean 'steps'"),
        ("value = [1]", "value = [", "Did you mean 'values'"),
        (f"values = {[0] * 5001}", "values", "5000 entries"),
        ("values = [1]\n[tables.X]\nvalues = [1]", "[tables.X]", "already in use"),
        ('values = [1]\n[derived.d]\nlabel = "d"\nvalue = "2 * x"', "2 * x", "parameters only"),
    ],
    ids=lambda text: text[:30],
)
def test_a_faulty_table_names_its_line(table, at, words):
    text = tabled(table)
    with pytest.raises(InputError, match=words) as caught:
        parse_model(text)
    assert caught.value.line == text.count("\n", 0, text.index(at)) + 1


@pytest.mark.parametrize("engine", ENGINES)
def test_a_table_that_makes_a_rate_negative_stops_the_run(engine):
    with pytest.raises(InputError, match=r"'flow\d' is negative on day 3"):
        simulate(parse_model(tabled("points = [[0, 1], [3, -1]]")), {}, engine=engine, days=5)


@pytest.mark.parametrize("groups", ["", GROUPS], ids=["whole", "groups"])
def test_a_table_of_contacts_acts_as_the_lever_does(groups):
    model, plain = parse_model(WITH_CUT + groups), parse_model(QUARANTINE + groups)
    pulled = simulate(plain, {}, engine="ode", days=60, changes=[Change("contact", 0.4, 10, 30)])
    assert simulate(model, {}, engine="ode", days=60)["I"] == pytest.approx(pulled["I"])
    assert model.reproduction.varies
    numbers = model.reproduction_number({}, 3, day=np.array([9, 10, 30]))
    assert numbers == pytest.approx(plain.reproduction_number({}) * [1, 0.4, 1])


def test_the_manuals_campaign_gives_its_doses():
    text = changed(QUARANTINE, "initial = 10", "initial = 0") + CAMPAIGN
    assert simulate(parse_model(text), {}, engine="ode", days=90)["R"][0, -1] == pytest.approx(1900)


@pytest.mark.slow
def test_abc_finds_the_rate_behind_a_tabled_change():
    model = parse_model(WITH_CUT)
    observations = simulated_observations(model, {}, days=70, seed=1)
    spec = make_spec(model, fixed={"finding": 0.1}, particles=100, max_generations=6)
    assert fit(spec, observations).parameters["beta"].median == pytest.approx(0.6, rel=0.1)


@pytest.mark.slow
def test_a_scenario_keeps_to_the_table_past_the_data(flatcurve_here, tmp_path):
    table = CUT.replace("[10, 0.4], [30, 1]", "[20, 0]")
    model = parse_model(WITH_CUT.replace(CUT, table))
    cases = simulate(model, {}, engine="ode", days=14, quantities=model.network.measures)["cases"][
        0
    ]
    rows = [f"2021-01-{day:02},{total:.0f},5000" for day, total in enumerate(cases[1:], 1)]
    (counts := tmp_path / "counts.csv").write_text(
        "\n".join(["date,total cases,population", *rows])
    )
    (path := tmp_path / "model.toml").write_text("start_date = 2020-12-31\n" + model.text)
    options = "--model", path, "--method", "least-squares", "--fix", "finding=0.1", "--json"
    (made,) = json.loads(flatcurve_here("fit", counts, *options).stdout)["fits"]
    done = flatcurve_here(
        "scenario", made["id"], "Cut: contacts=-10", "--watch", "new-cases", "--csv", "outcomes"
    )
    baseline, cut = csv.DictReader(io.StringIO(done.stdout))
    whole = simulate(model, {}, engine="ode", days=100)
    found = (5000 - whole["S"][0, -1]) / 3  # one case in three is found
    assert baseline["peak_date"] == cut["peak_date"] == "2021-01-20"
    assert float(baseline["total_cases"]) == pytest.approx(found, rel=0.02)


@pytest.mark.parametrize("name", ["sin", "cos", "pi"])
@pytest.mark.parametrize("groups", ["", GROUPS], ids=["whole", "groups"])
def test_a_file_keeps_its_own_meaning_for_the_newer_names(name, groups):
    defined = changed(QUARANTINE, '"1 / 5"', f'"{name}"')
    texts = [
        QUARANTINE.replace("beta", name),
        QUARANTINE.replace("Q", name),
        f'{defined}[definitions]\n{name} = "1 / 5"\n',
        f'{defined}[outputs.{name}]\nlabel = "x"\nvalue = "1 / 5"\n',
        f'{defined}[derived.{name}]\nlabel = "x"\nvalue = "cos(0) / 5 + sin(0)"\n',
    ]
    wanted, *others = (
        simulate(parse_model(text + groups), {}, engine="ode", days=30)["I"]
        for text in (QUARANTINE, *texts)
    )
    assert all(np.array_equal(found, wanted) for found in others)


def test_pi_never_has_two_meanings_in_one_file():
    with pytest.raises(InputError, match="'pi' is used before it has a value"):
        parse_model(QUARANTINE + '[definitions]\na = "pi"\npi = "3"')
