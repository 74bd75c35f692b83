"""Spend a fit's last runs on the end of the headline's 95% interval that is least settled.

Only one particle in forty lies beyond an end. Where the tail is long, as R0's is when the counts
say little of it, chance would move that end by a quarter from one seed to the next.
"""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.posterior import weighted_quantiles

_END, _TAIL = 0.025, 0.06  # shares of the weight
_ERROR = 0.025  # of an end's logarithm, with 1,000 particles
STRESS = 25  # how much more a particle in the tail counts when the proposal is fitted


def unsettled_tail(values: Floats, weights: Floats, particles: int) -> tuple[float, float] | None:
    """The range of `values` to aim at, or None if both ends are known well enough."""
    if not (np.isfinite(values) & (values > 0)).all():
        return None
    low, high = (_error_of_upper_end(sign * np.log(values), weights) for sign in (-1, 1))
    if max(low, high) <= _ERROR * np.sqrt(1000 / particles):
        return None
    below, above = weighted_quantiles(values, weights, [_TAIL, 1 - _TAIL])
    return (above, np.inf) if high > low else (0, below)


def _error_of_upper_end(values: Floats, weights: Floats) -> float:
    """The error of the weight beyond the end, times the slope of the quantiles around it."""
    inner, end, outer = weighted_quantiles(values, weights, [1 - 2 * _END, 1 - _END, 1 - _END / 2])
    of_share = np.sqrt(weights**2 @ ((values >= end) - _END) ** 2)
    return float(of_share / _END * (outer - inner) / np.log(4))
