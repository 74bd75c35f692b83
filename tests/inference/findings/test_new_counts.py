import numpy as np

from flatcurve.inference.findings.filtered import new_counts
from flatcurve.inference.request.reported import Reported

ZERO = np.datetime64("2020-01-01")


def steady(days, spans):
    """Ten a day, in the data and in the model."""
    days, spans = np.array(days), np.array(spans)
    reported = Reported(days, spans, 10.0 * spans, 0.0 * spans, np.ones(days[-1] + 1), 0)
    return new_counts(reported, np.tile(10.0 * np.arange(days[-1] + 1), (3, 1)), ZERO)


def test_a_report_that_covers_a_weekend_is_no_spike():
    found = steady([1, 2, 5, 6, 8], [1, 1, 3, 1, 1])
    assert found.period == 1 and {*found.observed, *found.band.median} == {10}


def test_years_of_daily_counts_go_by_weeks_that_end_on_the_last_day():
    days = [day for day in range(1, 401) if day != 200]
    found = steady(days, [1] * len(days))
    assert found.period == 7 and {*found.observed, *found.band.q975} == {70}
    assert (found.dates[-2:] - ZERO).astype(int).tolist() == [393, 400]
