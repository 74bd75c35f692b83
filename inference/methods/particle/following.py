"""Which filters speak for each day.

Over a long series the filters' likelihoods are too noisy to weigh them by, so they count alike. But
a filter can lose the counts for some weeks, or hold assumptions that the counts rule out. It is
left out wherever its likelihood for the nearby reports is a negligible share of the better ones'.
"""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.methods.particle.plan import FilterPlan

_BETTER = 0.84  # the quantile of the filters that the rest are held against
_LOST = 3.5  # in log-likelihood


def following_by_day(plan: FilterPlan, increments: Floats) -> np.ndarray:
    """Filters by days, from each filter's log-likelihood of each stop. The dead never follow."""
    alive = np.flatnonzero(np.isfinite(increments).all(axis=1))
    so_far = np.cumsum(np.pad(increments[alive], ((0, 0), (1, 0))), axis=1)
    days = np.arange(plan.problem.window.days + 1)
    following = np.zeros((len(increments), len(days)), bool)
    following[alive] = True
    # Without drift nothing is forgotten, and the draws have been weighed already.
    if plan.problem.drifting:
        first, last = (np.searchsorted(plan.stops, days + way * plan.reach) for way in (-1, 1))
        near = so_far[:, last] - so_far[:, first]
        following[alive] = near > np.quantile(near, _BETTER, axis=0) - _LOST
    return following


def stand_ins(following: np.ndarray, each: int, rng: np.random.Generator) -> np.ndarray:
    """Paths by days: the path that speaks for each, which is itself while its filter follows."""
    good = following.repeat(each, axis=0)
    found, places = np.tile(np.arange(len(good))[:, None], good.shape[1]), rng.random(len(good))
    for day in np.flatnonzero(~good.all(axis=0)):
        others, lost = np.flatnonzero(good[:, day]), ~good[:, day]
        found[lost, day] = others[(places[lost] * len(others)).astype(int)]
    return found
