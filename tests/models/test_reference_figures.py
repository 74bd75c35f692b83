"""The studies' models, against figures from independent implementations."""

import numpy as np
import pytest

from flatcurve.inference.scoring import phases
from flatcurve.models.catalog import named_model
from flatcurve.models.model import parse_model
from flatcurve.models.simulation import simulate
from tests.models.examples import changed

pytestmark = pytest.mark.slow


def test_flatten_peaks_and_ends_at_the_reference_figures():
    # Ten times slower, so that whole days resolve tenths of a day.
    values = {"contact_rate": 0.05, "recovery_delay": 50, "N": 1e6, "I0": 10}
    found = simulate(named_model("flatten"), values, engine="ode", days=3000)
    assert found["I"].argmax() == 397
    near_the_peak = np.polyfit([-1, 0, 1], found["I"][0, 396:399], 2)
    assert np.polyval(near_the_peak, np.linspace(-1, 1)).max() == pytest.approx(233_488, abs=1)
    assert found["R"][0, -1] == pytest.approx(892_646, abs=3)


def test_wuhan_on_day_41():
    wuhan = named_model("wuhan")
    found = simulate(wuhan, {}, engine="tau", days=41, runs=640, seed=1)
    # The reference has only 200 runs: the standard error of its tails is about 4%.
    for name, reference in {"I": (414, 605, 810), "R": (975, 1344, 1738)}.items():
        quantiles = np.quantile(found[name][:, -1], [0.05, 0.5, 0.95])
        assert quantiles == pytest.approx(reference, rel=0.1)
        assert quantiles[1] == pytest.approx(reference[1], rel=0.05)
    misprinted = simulate(wuhan, {"beta": 3.7}, engine="tau", days=41, runs=16, seed=1)
    assert np.median(misprinted["R"][:, -1]) == pytest.approx(9.4e6, rel=0.01)


def with_the_studys_stays(model):
    """The study leaves a stage with chance 1 - exp(-rate * step), which lengthens every stay."""
    text, description = model.text, model.description
    for transition in description.transitions:
        exits = [f"({t.rate})" for t in description.transitions if t.source == transition.source]
        stages = description.compartments[transition.source].stages
        exposure = f"max(1e-6, {stages * description.step} * ({' + '.join(exits)}))"
        slower = f"({transition.rate}) * (1 - exp(-{exposure})) / {exposure}"
        text = changed(text, f'rate = "{transition.rate}"', f'rate = "{slower}"')
    return parse_model(text)


def test_hubei_leaps_to_the_statistics_of_the_exact_engine():
    def statistics(engine):
        new = simulate(named_model("hubei"), {}, engine=engine, days=147, runs=2000)["new_cases"]
        return phases.statistics(np.log(new[new.sum(axis=1) >= 50, 1:].T + 10), 43, 59)

    exact, leaps = statistics("exact"), statistics("tau")
    assert np.mean(leaps[7] == 56) == pytest.approx(np.mean(exact[7] == 56), abs=0.025)
    assert np.median(leaps[12]) == pytest.approx(np.median(exact[12]), abs=8)


def test_hubei_has_the_medians_of_the_studys_twenty_runs():
    new = simulate(named_model("hubei"), {}, engine="tau", days=147, runs=4000)["new_cases"]
    found = phases.statistics(np.log(new[new.sum(axis=1) >= 50, 1:].T + 10), 43, 59)
    medians = np.median(found[:, :3600].reshape(13, -1, 20), axis=2)
    for row, published in {6: 6.57, 12: 547, 10: 0.30, 11: -0.060}.items():
        assert 0.005 < np.mean(medians[row] < published) < 0.995


def test_hubei_with_the_studys_stays_has_the_reference_statistics():
    model = with_the_studys_stays(named_model("hubei"))
    new = simulate(model, {}, engine="tau", days=147, runs=2000, seed=1)["new_cases"]
    took_off = new.sum(axis=1) >= 50
    assert 1 - took_off.mean() == pytest.approx(0.05, abs=0.02)
    found = phases.statistics(np.log(new[took_off, 1:].T + 10), 43, 59)
    assert np.mean(found[7] == 56) == pytest.approx(0.81, abs=0.04)
    # The tolerances are three standard errors of the gap between two sets of 2,000 runs.
    for row, quartiles, tolerance in [
        (6, (6.03, 6.52, 6.94), 0.15),
        (12, (509, 543, 574), 10),
        (10, (0.266, 0.291, 0.312), 0.01),
        (11, (-0.065, -0.059, -0.052), 0.002),
    ]:
        assert np.quantile(found[row], [0.25, 0.5, 0.75]) == pytest.approx(quartiles, abs=tolerance)


@pytest.mark.parametrize(("doubling_time", "generation_time"), [(2, 5.5), (6, 3), (20, 10)])
def test_staged_doubles_at_the_stated_time_from_the_first_day(doubling_time, generation_time):
    values = {"doubling_time": doubling_time, "generation_time": generation_time}
    values |= {"control_day": 100, "N": 1e12}
    new = simulate(named_model("staged"), values, engine="ode", days=15)["new_cases"][0, 1:]
    assert np.diff(np.log2(new)) == pytest.approx(1 / doubling_time, rel=1e-3)


def test_the_r0_of_staged_meets_the_final_size_equation():
    staged, values = named_model("staged"), {"control_day": 1000, "N": 1e9, "doubling_time": 4}
    r0 = staged.derive(values, 1)["R0"][0]
    escaped = simulate(staged, values, engine="ode", days=500)["S"][0, -1] / 1e9
    assert -np.log(escaped) / (1 - escaped) == pytest.approx(r0, rel=1e-4)
