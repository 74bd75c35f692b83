import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from flatcurve.inference.fitting import fit
from flatcurve.inference.request.targets import between
from flatcurve.inference.scenarios.baseline import ACTIVE, NEW_CASES, TOTAL_CASES
from flatcurve.inference.scenarios.caveats import assumptions, doubts
from flatcurve.inference.scenarios.export import curves_csv, outcomes_csv
from flatcurve.inference.scenarios.outcomes import compare
from flatcurve.inference.scenarios.scenario import Scenario
from flatcurve.inference.scenarios.wording import cells, headline
from flatcurve.models.catalog import model_names, named_model
from flatcurve.models.simulation import simulate
from tests.inference.problems import counts, spec
from tests.inference.series import baseline_of

pytestmark = pytest.mark.slow


def sir_by_scipy(beta, gamma, people, state, first, last, scenario):
    """S and I on each day, with the scenario's rates written out by hand."""

    def slopes(day, now):
        on = scenario.start <= day < (scenario.end or np.inf)
        infections = beta * (1 + on * scenario.contacts / 100) * now[0] * now[1] / people
        return [-infections, infections - now[1] / ((1 - on * scenario.isolation / 100) / gamma)]

    days = np.arange(first, last + 1)
    return solve_ivp(slopes, (first, last), state, t_eval=days, rtol=1e-8, max_step=0.5).y


def assert_same(curves, others):
    assert curves.keys() == others.keys()
    for name in curves:
        assert_array_equal(curves[name], others[name])


def test_no_change_equals_the_baseline_exactly(baseline, growing):
    nothing = Scenario("Nothing", 0, 0, start=7, end=33)
    assert_same(baseline_of(*growing).run(nothing.changes, 40), baseline.run([], 40))
    before, after = compare(baseline, [nothing]).outcomes
    assert after.peak == before.peak and after.total_cases == before.total_cases
    assert set(after.cases_averted.named().values()) == {0}


def test_the_baseline_follows_the_data_and_ends_on_the_latest_counts(baseline, growing):
    spec, observations, result = growing
    last, curves = baseline.calendar.last_day, baseline.run([], 10)
    active, cases = (observations.series[m].total[: last + 1] for m in ("active", "cases"))
    assert (curves[ACTIVE][:, last] == active[-1]).all()
    assert (curves[TOTAL_CASES][:, last] == cases[-1]).all()

    fresh = simulate(spec.model, baseline.draws.values, engine="exact", days=last, runs=200)["I"]
    assert (fresh[:, -1] == 0).mean() > 0.2
    errors = [np.abs(runs[:, :last] - active[:last]).mean() for runs in (curves[ACTIVE], fresh)]
    assert errors[0] < errors[1] / 4
    # Choosing streams must not narrow the posterior.
    mean = np.average(result.particles["beta"], weights=result.weights)
    spread = np.average((result.particles["beta"] - mean) ** 2, weights=result.weights) ** 0.5
    assert np.std(baseline.draws.values["beta"]) == pytest.approx(spread, rel=0.15)


def test_a_future_change_leaves_the_past_and_agrees_with_scipy(baseline, growing):
    last, values = baseline.calendar.last_day, baseline.draws.values
    scenario = Scenario("Later", -40, 20, start=last, end=last + 15)
    curves, unchanged = baseline.run(scenario.changes, 60), baseline.run([], 60)
    assert_same(*({n: c[:, : last + 1] for n, c in one.items()} for one in (curves, unchanged)))

    active, cases = (growing[1].series[m].total[last] for m in ("active", "cases"))
    solved = np.array(
        [
            sir_by_scipy(beta, gamma, 3001, [3001 - cases, active], last, last + 60, scenario)
            for beta, gamma in zip(values["beta"][:40], values["gamma"][:40], strict=True)
        ]
    )
    assert curves[TOTAL_CASES][:40, -1].mean() == pytest.approx(
        3001 - solved[:, 0, -1].mean(), rel=0.03
    )
    assert_allclose(
        curves[ACTIVE][:40, last : last + 30].mean(axis=0),
        solved[:, 1, :30].mean(axis=0),
        rtol=0.08,
    )


def test_shared_random_streams_keep_a_small_change_small(baseline):
    slight, total = Scenario("Slight", -1, start=0), Scenario("Total", -100, start=0)
    before, small, stopped = compare(baseline, [slight, total]).outcomes
    assert 0 < small.cases_averted.median < 0.02 * before.total_cases.median
    assert small.cases_averted.q16 >= 0
    assert stopped.total_cases.q975 == stopped.peak.q975 == 1


def test_counts_after_the_fitted_days_change_nothing(baseline, growing):
    spec, observations, result = growing
    ends = np.datetime64(result.start), np.datetime64(result.end)
    series = {measure: between(one, *ends) for measure, one in observations.series.items()}
    cut = baseline_of(spec, observations.model_copy(update={"series": series}), result)
    assert_same(cut.run([], 30), baseline.run([], 30))


def test_least_squares_agrees_with_scipy_on_a_past_change():
    # With noise, the runs would be moved to the last counts, and SciPy's would not.
    left, active = sir_by_scipy(0.45, 0.1, 200_400, [200_000, 400], 0, 50, Scenario("None"))
    cases = np.rint(200_400 - left)
    observations = counts(cases=cases, recovered=cases - np.rint(active))
    result = fit(request := spec(method="least-squares", draws=500), observations)
    scenario, best = Scenario("Early", -50, 25, start=5, end=20), result.best
    comparison = compare(baseline_of(request, observations, result), [scenario], 100, capacity=9e4)
    people = best["S0"] + best["I0"]
    with_change, without = (
        sir_by_scipy(best["beta"], best["gamma"], people, [best["S0"], best["I0"]], 0, 150, one)
        for one in (scenario, Scenario("None"))
    )
    before, after = comparison.outcomes
    assert after.peak.median == pytest.approx(with_change[1].max(), rel=1e-3)
    assert after.peak_day.median == with_change[1].argmax()
    assert after.cases_averted.median == pytest.approx(with_change[0, -1] - without[0, -1], abs=10)
    assert after.peak.q025 is None
    assert [o.over_capacity.median for o in (before, after)] == [
        curve[1].max() > 9e4 for curve in (without, with_change)
    ]
    said = " ".join(doubts(comparison))
    assert "no intervals" in said and "fitted pool" in said


def test_chains_give_scenarios_too(fitted):
    settings = {"method": "mcmc", "chains": 2, "burn_in": 50, "steps": 3000, "epsilon": 60}
    start = {"beta": 0.5, "gamma": 0.063, "S0": 1050}
    found = fitted("sir", {}, 40, initial=start, step_size=0.05, **settings)
    before, after = compare(baseline_of(*found), [Scenario("Cut", -60, start=3)]).outcomes
    assert after.peak.q025 < after.peak.q975 < before.peak.q025


@pytest.mark.parametrize("name", model_names())
def test_every_library_model_runs_scenarios(fitted, name):
    days = named_model(name).description.days // 2
    free = next(n for n, p in named_model(name).description.parameters.items() if p.prior)
    spec, observations, point = fitted(
        name, {}, min(days, 80), method="least-squares", draws=100, free=[free]
    )
    twice = {key: values.repeat(2) for key, values in point.particles.items()}
    leaping = point.model_copy(update={"engine": "tau", "particles": twice, "weights": np.ones(2)})
    scenarios = [
        Scenario("Nothing", 0, 0, 3, 11),
        Scenario("Cut", -60, 0, 2),
        Scenario("Isolate", 0, 75, 2),
        Scenario("Explode", 200, 0, 0),
    ]
    for result in (point, leaping):
        baseline = baseline_of(spec, observations, result)
        unchanged = baseline.run([], 10)
        assert_same(baseline.run(scenarios[0].changes, 10), unchanged)
        assert unchanged[NEW_CASES].min() > -1e-6
        for watch in baseline.watchable:
            comparison = compare(baseline, scenarios, 10, watch, capacity=100)
            assert all(cells(comparison, outcome)[0][0] != "–" for outcome in comparison.outcomes)
        before, _, cut, isolate, explode = comparison.outcomes
        assert cut.cases_averted.median > 0 >= explode.cases_averted.median
        assert cut.peak.median < before.peak.median < explode.peak.median
        assert isolate.cases_averted.median > 0
        assert "fewer cases" in headline(comparison, cut)
        pool_is_used_up = name == "sir"
        assert ("no clear change" if pool_is_used_up else "more cases") in headline(
            comparison, explode
        )
        assert "nan" not in outcomes_csv(comparison) + curves_csv(comparison)
        assert any("contacts" in words for words in assumptions(baseline))
