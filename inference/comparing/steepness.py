"""Statistics across fits."""

from collections.abc import Sequence

import numpy as np

from flatcurve.core.values import Value
from flatcurve.inference.result import FitResult


class Correlation(Value):
    r: float
    p: float
    count: int


def steepness_correlation(results: Sequence[FitResult]) -> Correlation | None:
    """Pearson's correlation of median steepness with median S0, over the fits that have both."""
    pairs = np.array(
        [
            (result.parameters["S0"].median, result.extrapolation.steepness.median)
            for result in results
            if "S0" in result.parameters
            and result.extrapolation
            and result.extrapolation.steepness.median is not None
        ]
    )
    if len(pairs) < 3 or (np.ptp(pairs, axis=0) == 0).any():
        return None
    from scipy.special import betainc  # scipy.stats would take a second to import

    r = float(np.corrcoef(pairs.T)[0, 1])
    return Correlation(r=r, p=float(betainc(len(pairs) / 2 - 1, 0.5, 1 - r * r)), count=len(pairs))
