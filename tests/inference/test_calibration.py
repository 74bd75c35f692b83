import pytest
from scipy import stats

from benchmarks.calibration import calibration, fits

OUTBREAKS = 40


@pytest.mark.slow
@pytest.mark.parametrize(("model", "parameter"), [("sir", "beta"), ("staged", "R0")])
def test_intervals_cover_the_exact_engines_truth_at_about_their_stated_rate(model, parameter):
    results = fits(model, range(OUTBREAKS), fork=False, particles=80, min_acceptance=0.03)
    found = calibration(results, parameter)
    for rate in (0.5, 0.9):
        low, high = stats.binom.interval(0.995, OUTBREAKS, rate)
        assert low <= round(OUTBREAKS * found[f"{rate:.0%} cover"]) <= high
    assert found["p of uniform ranks"] > 0.005
    # The prior's own intervals would cover as well, so these have to be narrower.
    assert found["width over the prior's"] < 0.7
