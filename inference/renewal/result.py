"""What an estimate of Rt holds. Pages import this, and not SciPy with it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import Days, Reports

LEVELS = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)
FEWEST_REPORTS, FEWEST_COUNTS = 3, 10  # that an estimate needs


@dataclass(frozen=True)
class RtEstimate:
    """Arrays have a value for each of `days`, and quantiles are [day, level]."""

    days: Days
    rt: Floats
    growth: Floats  # a day
    chance_growing: Floats
    informed: NDArray[np.bool_]  # false where there are too few counts to go by
    partial: NDArray[np.bool_]  # many of that day's infections are still to be counted
    backlogs: Reports  # and other reports that were left out as outliers
