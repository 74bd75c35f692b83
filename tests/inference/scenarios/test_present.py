import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from benchmarks.interventions import simulate
from benchmarks.scenario_coverage import trial
from flatcurve.core.errors import InputError
from flatcurve.inference.findings.withholding import without_estimates, without_today
from flatcurve.inference.fitting import fit
from flatcurve.inference.quantiles import BAND_90, Band
from flatcurve.inference.result import Miss, Present
from flatcurve.inference.scenarios.caveats import doubts
from flatcurve.inference.scenarios.export import curves_csv, outcomes_csv
from flatcurve.inference.scenarios.outcomes import compare
from flatcurve.inference.scenarios.outlook.assumed import assumed_in, with_assumptions
from flatcurve.inference.scenarios.outlook.capacity import example_capacity, smallest_cut
from flatcurve.inference.scenarios.outlook.caveats import chief_assumptions
from flatcurve.inference.scenarios.outlook.forecast_check import ForecastCheck, forecast_check
from flatcurve.inference.scenarios.outlook.wording import check_in_words, cut_in_words
from flatcurve.inference.scenarios.scenario import Scenario
from flatcurve.inference.scenarios.wording import cells, headline
from tests.inference.series import baseline_of

SMALL = {"particles": 200, "filters": 16}
DRAWS = 400
KNOWN = {
    "R": 1.4, "volatility": 0.01, "generation_time": 6, "latent_share": 0.5, "delay": 8,
    "admitted": 0.02, "stay": 7, "immune": 0, "immunity": 1e9, "importation": 0, "N": 1e7,
    "cases_per_admission": 10,
}  # fmt: skip
STAGES = {"S": 9.9e6, "E": 5000, "I": 5000, "P": 5000, "H": 150, "C": 1e6}  # in each stage


@pytest.fixture(scope="module")
def hospital():
    spec, observations = simulate(3).request(**SMALL)
    return spec, observations, fit(spec, observations, threads=1)


@pytest.fixture(scope="module")
def baseline(hospital):
    return baseline_of(*hospital)


def known(baseline, hold=True, drifting=("R",), stages=STAGES, **values):
    """With a present that is the same in every draw, and whose future can be worked out."""
    network = baseline.draws.model.network
    state = np.zeros((len(baseline.present.state), DRAWS))
    for name, people in stages.items():
        state[list(network.stages[name])] = people
    values = KNOWN | values
    rows = {name: np.full(DRAWS, float(value)) for name, value in values.items()}
    result = baseline.result.model_copy(update={"fixed": baseline.result.fixed | values})
    present = Present(state=state, values=rows, drifting=drifting)
    return replace(baseline, result=result, present=present, hold=hold)


def cut(baseline, percent, wait=0, length=None):
    start = baseline.calendar.last_day + wait
    return Scenario("Plan", -percent, 0, start, length and start + length)


def rows(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


def test_the_future_follows_the_equations(baseline):
    counts = {name: len(baseline.draws.model.network.stages[name]) for name in "EIPH"}
    means = {"E": 3, "I": 4, "P": 8, "H": 7}

    def change(day, state):
        parts = dict(zip("EIPH", np.split(state[1:], np.cumsum([*counts.values()])), strict=False))
        out = {name: parts[name] * counts[name] / means[name] for name in parts}
        infections = (0.6 if 10 <= day < 40 else 1) * 1.4 / 4 * parts["I"].sum() * state[0] / 1e7
        into = {"E": infections, "I": out["E"][-1], "P": infections, "H": 0.02 * out["P"][-1]}
        flows = [np.r_[into[name], out[name][:-1]] - out[name] for name in parts]
        return np.concatenate([[-infections], *flows, [into["H"]]])

    first = np.r_[STAGES["S"], *(np.full(n, STAGES[name]) for name, n in counts.items()), 0]
    solved = solve_ivp(change, (0, 60), first, t_eval=np.arange(1, 61), max_step=0.1).y
    start = known(baseline)
    curves = start.run(cut(start, 40, 10, 30).changes, 60)
    assert curves["beds"].mean(axis=0) == pytest.approx(solved[-1 - counts["H"] : -1].sum(0), 0.08)
    assert curves["total-admissions"][:, -1].mean() == pytest.approx(solved[-1, -1], 0.05)


def test_scenarios_share_their_luck(baseline):
    unchanged = baseline.run((), 60)
    for name, runs in baseline.run(cut(baseline, 0, 5, 9).changes, 60).items():
        assert (runs == unchanged[name]).all()
    later = baseline.run(cut(baseline, 30, 20).changes, 60)
    assert (later["beds"][:, :20] == unchanged["beds"][:, :20]).all()
    slight = baseline.run(cut(baseline, 2).changes, 60)["total-admissions"][:, -1]
    assert np.mean(slight < unchanged["total-admissions"][:, -1]) > 0.95


def test_transmission_drifts_without_jumps_unless_it_is_held(baseline):
    def spread(**settings):
        return np.log(known(baseline, **settings).run((), 30)["beds"][:, -1]).std()

    assert spread(hold=False, volatility=0.03) > 3 * spread(hold=True, volatility=0.03)
    assert spread(hold=False, volatility=0, jump_chance=0.5) == spread(hold=True)


def test_a_drifting_share_scales_new_counts_and_not_those_already_reported(baseline):
    steady = known(baseline).run((), 5)["new-cases"]
    drifting = known(baseline, drifting=("cases_per_admission",)).run((), 5)["new-cases"]
    assert 0 < abs(np.log(drifting / steady)).max() < 0.5


def test_a_change_cannot_start_in_the_past(baseline):
    with pytest.raises(InputError, match=f"cannot start before {baseline.result.end}"):
        compare(baseline, [cut(baseline, 30, -1)])


@pytest.mark.parametrize("length, days", [(None, 60), (70, 365)])
def test_the_smallest_cut_is_the_first_that_is_enough(baseline, length, days):
    start = known(baseline)

    def peaks(percent):
        return start.run(cut(start, percent, 3, length).changes, days)["beds"].max(axis=1)

    capacity = 0.93 * np.median(peaks(0)) if length else 2 * baseline.highest("beds")
    assert capacity > baseline.level("beds")
    plan = cut(start, 0, 3, length)
    found = smallest_cut(compare(start, [], days, capacity=capacity), plan)
    enough = [np.mean(peaks(percent) > capacity) < 0.1 for percent in range(found.percent + 1)]
    assert found.verdict == "found" and enough == [False] * found.percent + [True]
    if length:  # a deeper cut only puts the whole wave off
        assert np.mean(peaks(60) > capacity) > 0.5


def test_the_other_answers_on_the_smallest_cut(baseline):
    start, level = known(baseline, R=2), baseline.level("beds")
    for capacity, wait, verdict, words in [
        (1e7, 0, "none is needed", "No cut is needed"),
        (level + 1, 50, "no cut is enough", "is enough"),
        (level / 2, 0, "already over capacity", "already over"),
    ]:
        comparison, plan = compare(start, [], 60, capacity=capacity), cut(start, 0, wait)
        found = smallest_cut(comparison, plan)
        assert found.verdict == verdict and words in cut_in_words(comparison, plan, found)


def test_a_milder_cut_is_offered_where_the_last_of_the_risk_is_beyond_reach(baseline):
    def peaks(percent):
        return baseline.run(cut(baseline, percent, 14).changes, 40)["beds"].max(axis=1)

    capacity, plan = np.quantile(peaks(100), 0.88), cut(baseline, 0, 14)
    comparison = compare(baseline, [], 40, capacity=capacity)
    found = smallest_cut(comparison, plan)
    percent, chance = found.milder
    assert (
        found.verdict == "no cut is enough" and chance == np.mean(peaks(percent) > capacity) < 0.2
    )
    assert f"A cut of {percent}% leaves" in cut_in_words(comparison, plan, found)


def test_medians_far_apart_are_not_said_to_agree(baseline):
    bands = (Band.of(BAND_90, np.array([row])) for row in ([120, 16, 600], [410, 56, 2200]))
    check = ForecastCheck("admissions", np.array([baseline.first_day + 20]), *bands)
    assert "runs above the forecast" in check_in_words(baseline, check)


def test_a_peak_at_the_edge_is_not_a_peak(baseline):
    start = known(baseline)
    comparison = compare(start, [cut(start, 60)], 30, capacity=5000)
    rising, turned = comparison.outcomes
    assert "still rising" in headline(comparison, rising)
    assert cells(comparison, rising)[1][0] == "Still rising"
    assert "peak around" in headline(comparison, turned)
    assert "averts about" in headline(comparison, turned)


def test_growth_with_no_population_gets_no_figure(baseline):
    start = known(baseline, stages=STAGES | {"S": 1e11}, N=1e11, R=2.5)
    comparison = compare(start, [cut(start, 80)], 120)
    unchanged, stopped = comparison.outcomes
    assert unchanged.peak.median > 1e8
    assert headline(comparison, unchanged).endswith(f"over {start.ceiling('beds'):,.0f}.")
    assert "averts" not in headline(comparison, stopped)
    assert "population is not known" in doubts(comparison)[0]


def test_the_example_capacity_leaves_room(baseline):
    for curve in baseline.watchable:
        assert example_capacity(baseline, curve).capacity > 1.4 * baseline.level(curve)


def test_the_forecast_check_tells_agreement_from_disagreement(baseline):
    check = forecast_check(baseline)
    assert check.measure == "admissions"
    assert (check.days - baseline.calendar.last_day).tolist() == [7, 14, 21]
    assert not check.apart.any()
    wrong = known(baseline, R=4)
    assert "disagree" in check_in_words(wrong, forecast_check(wrong))
    assert any("disagree" in words for words in doubts(compare(wrong, [])))


def test_the_csvs_hold_the_future(baseline):
    comparison = compare(baseline, [cut(baseline, 30)], 40, capacity=3 * baseline.level("beds"))
    peaks = baseline.run(cut(baseline, 30).changes, 40)["beds"].max(axis=1)
    before, plan = rows(outcomes_csv(comparison))
    ends = [float(plan["peak_q05"]), float(plan["peak_q95"])]
    assert ends == pytest.approx(np.quantile(peaks, [0.05, 0.95]), 0.02)
    assert before["admissions_averted"] == "0" and float(plan["admissions_averted"]) > 0
    assert plan["smallest_cut_verdict"] and plan["peak_of"] == "beds"
    dates = sorted({row["date"] for row in rows(curves_csv(comparison))})
    assert len(dates) == 40 and dates[0] == plan["counted_from"] > str(baseline.result.end)


def test_a_fit_that_misses_its_end_or_collapsed_has_no_scenarios(hospital, baseline):
    spec, observations, result = hospital
    miss = Miss(
        quantity="admissions", start=result.end, end=result.end, modelled=1, observed=9, recent=True
    )
    missed = without_today(baseline.problem, result.model_copy(update={"misses": (miss,)}))
    with pytest.raises(InputError, match="misses the last weeks"):
        baseline_of(spec, observations, missed)
    with pytest.raises(InputError, match="withheld"):
        baseline_of(spec, observations, without_estimates(result))


def test_edited_assumptions_come_back_as_given(hospital, baseline):
    spec, _, result = hospital
    assert [one.name for one in chief_assumptions(baseline)] == ["admitted", "stay", "immune"]
    edited = with_assumptions(spec, result, {"admitted": (2, 8), "immune": (30, 30)})
    assert edited.priors["admitted"].span == pytest.approx((0.02, 0.08))
    assert edited.fixed == {"immune": 0.3} and "stay" not in edited.priors
    assert "generation_time" not in [one.name for one in assumed_in(spec, result)]
    for ends, cause in [((8, 2), "low end is above"), ((2, 800), "between 0.0001 and 100%")]:
        with pytest.raises(InputError, match=cause):
            with_assumptions(spec, result, {"admitted": ends})


@pytest.mark.slow
def test_the_interval_holds_the_peak_that_follows_a_known_cut():
    trials = [trial(seed, **SMALL) for seed in range(6)]
    assert sum(one.holds() for one in trials) >= 5
    assert np.median([one.peaks[False].q95 / one.peaks[False].q05 for one in trials]) < 20
