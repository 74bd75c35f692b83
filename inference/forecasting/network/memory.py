"""Look back along the last axis, which is weeks. NaN is unknown, and no week sees a later one."""

from functools import cache

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.forecasting.network.weeks import MOST_WEEKS


def or_zero(values: Floats) -> Floats:
    return np.where(np.isnan(values), 0, values)


def lag(values: Floats, weeks: int = 1) -> Floats:
    earlier = np.full_like(values, np.nan)
    earlier[..., weeks:] = values[..., : max(values.shape[-1] - weeks, 0)]
    return earlier


@cache
def _fading(memory: float) -> Floats:
    ages = np.arange(MOST_WEEKS) - np.arange(MOST_WEEKS)[:, None]
    weights = np.exp(-np.abs(ages) / memory)
    return np.where((ages >= 0) & (weights > 1e-12), weights, 0)


def faded_sum(values: Floats, memory: float) -> Floats:
    """The sum so far, in which a week counts for less by a factor of e every `memory` weeks."""
    weeks = values.shape[-1]
    return or_zero(values) @ _fading(memory)[:weeks, :weeks]


def faded_mean(values: Floats, memory: float, prior: float = 0, worth: float = 1e-6) -> Floats:
    """The faded mean so far, in which `prior` counts as `worth` weeks."""
    known = faded_sum(np.isfinite(values).astype(float), memory)
    return (faded_sum(values, memory) + prior * worth) / (known + worth)


def faded_max(values: Floats, decline: float) -> Floats:
    """The highest value so far, where a past one loses `decline` a week."""
    ramp = decline * np.arange(values.shape[-1])
    return np.fmax.accumulate(values + ramp, axis=-1) - ramp


def agreement(values: Floats, other: Floats, weights: Floats, memory: float) -> Floats:
    """The correlation about zero before each week, shrunk to none where little has varied."""
    weights = weights * np.isfinite(values + other)
    both, own, others = (
        faded_sum(weights * product, memory) for product in (values * other, values**2, other**2)
    )
    return lag(both / np.sqrt((own + 0.07) * (others + 0.07)))
