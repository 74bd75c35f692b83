import pytest
from scipy import stats

from benchmarks.calibration import coverage, estimates

OUTBREAKS = 50


@pytest.mark.slow
def test_intervals_for_r0_cover_the_truth_at_about_their_stated_rate():
    found = coverage(estimates(OUTBREAKS, particles=100, min_acceptance=0.02))
    for rate in (0.68, 0.95):
        low, high = stats.binom.interval(0.99, OUTBREAKS, rate)
        assert low <= round(OUTBREAKS * found[f"{rate:.0%} intervals that hold the truth"]) <= high
    # The prior's own intervals would cover as well, so these have to be narrower.
    assert found["width over the prior's"] < 0.6
