"""Log R as calm spells parted by a few jumps, as when measures begin or end.

Each day's step has a variance of its own. These are learned as in sparse Bayesian regression
(Tipping, 2001), which takes most of them to zero and leaves the jumps.
"""

from typing import NamedTuple

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.renewal.laplace import Laplace, Walk
from flatcurve.inference.renewal.smoothness import Component

CALM_SD, JUMP_SD = 0.006, 0.35  # of a day's step in log R
JUMP_CHANCE = 0.01  # a day
ROUNDS = 4
OVER_RELAXATION = 1.5  # the power of each round's update, so that so few rounds will do
SPARSITY = 3.0  # the squared score that a step must pass to be kept
JUMP_COST = 2.0  # in log evidence, for the choice of a jump's day


class Jumps(NamedTuple):
    component: Component
    found: float  # how many
    unseen: Floats  # for each day, the days so far on which a jump would not yet show in the counts


class _Steps:
    """What the counts say of each day's step, under a prior with these variances."""

    def __init__(self, laplace: Laplace, variances: Floats, size: float) -> None:
        self.fit = laplace.fit(Walk(np.sqrt(variances)), size)
        errors = np.diff(laplace.errors(self.fit), axis=0, prepend=0)
        learned = np.maximum(1 - np.einsum("ti,ti->t", errors, errors) / variances, 1e-9)
        self.precision = learned / variances
        self.pull = np.diff(self.fit.log_r, prepend=0) / variances


def fit_jumps(laplace: Laplace, walking: Component) -> Jumps:
    """The posterior under jumps. The search starts from `walking`, the random walk."""
    size = walking.size
    extra = np.full(len(laplace.point), walking.sd**2)
    for _ in range(ROUNDS):
        steps = _Steps(laplace, CALM_SD**2 + extra, size)
        ratio = (steps.pull**2 + steps.precision * 1e-3 + 1e-4) / (
            SPARSITY * steps.precision + 1e-4
        )
        extra = np.minimum(extra * np.minimum(ratio, 5) ** OVER_RELAXATION, 1.0)
        extra[: laplace.equation.seeded + 1] = 0
    steps = _Steps(laplace, CALM_SD**2 + extra, size)
    found = float(steps.precision @ extra)
    gain = steps.fit.evidence - laplace.fit(walking.walk, size).evidence - JUMP_COST * found

    # Any other day may hold a jump too. This is its variance, and the odds of it.
    variance = JUMP_SD**2 / (1 + steps.precision * JUMP_SD**2)
    odds = np.sqrt(variance) / JUMP_SD * np.exp(np.minimum(steps.pull**2 * variance / 2, 5))
    odds *= JUMP_CHANCE
    missed = odds / (1 + odds) * (variance + (steps.pull * variance) ** 2)
    # At the end, the caller allows for one as the rare, large event that it is.
    hidden = variance / JUMP_SD**2 * laplace.equation.awaited()
    walk = Walk(np.sqrt(CALM_SD**2 + extra + missed * (1 - hidden)))
    fit = laplace.fit(walk, size)
    errors = laplace.errors(fit)
    variances = np.einsum("ti,ti->t", errors, errors)
    component = Component(walking.evidence + gain, fit.log_r, variances, walk, size)
    return Jumps(component, found, np.cumsum(hidden))
