"""Mixtures of normal distributions, one mixture for each day."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from flatcurve.core.values import Floats


@dataclass(frozen=True)
class NormalMixture:
    """A mixture for each day. Each array is [component, day]."""

    weights: Floats
    means: Floats
    variances: Floats


def mixed(parts: list[tuple[NormalMixture, Floats]]) -> NormalMixture:
    return NormalMixture(
        np.vstack([part.weights * share for part, share in parts]),
        np.vstack([part.means for part, _ in parts]),
        np.vstack([part.variances for part, _ in parts]),
    )


def chance_below(mixture: NormalMixture, values: Floats) -> Floats:
    """The chance of lying below each of `values`, which are [day, any]."""
    scores = (values - mixture.means[..., None]) / np.sqrt(mixture.variances)[..., None]
    return (mixture.weights[..., None] * ndtr(scores)).sum(axis=0)


def quantiles(mixture: NormalMixture, levels: Floats) -> Floats:
    """Each day's quantiles, by bisection between the least and greatest of the components' own."""
    own = mixture.means[..., None] + np.sqrt(mixture.variances)[..., None] * ndtri(levels)
    own = np.where(mixture.weights[..., None] > 0, own, np.nan)
    low, high = np.nanmin(own, axis=0), np.nanmax(own, axis=0)
    for _ in range(10):
        middle = (low + high) / 2
        too_low = chance_below(mixture, middle) < levels
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return np.sort((low + high) / 2, axis=1)
