import numpy as np
import pytest

from flatcurve.data.observations import Observations
from flatcurve.data.series import build_series


@pytest.fixture
def region():
    """Observations of the given values, from Monday 2021-01-04 and `step` days apart."""

    def build(values, step=1, counts="new", days=None, period=1, **fields):
        days = step * np.arange(len(values)) if days is None else np.array(days)
        dates = np.datetime64("2021-01-04") + days
        series, _ = build_series(
            "cases", dates, np.array(values, float), counts, period and period * step
        )
        return Observations(**{"region": "Aland", "series": {"cases": series}} | fields)

    return build
