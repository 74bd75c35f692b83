"""Find the parameters that do not move the compared curves, such as a recovery time beside cases.

Their posterior is their prior, so ABC-SMC proposes them from it, and spends no dimension of its
mixture on them. The weights allow for that, so a wrong finding costs time and changes no result.
"""

import numpy as np

from flatcurve.errors import InputError
from inference.distances import Scorer
from inference.problem import Problem

_IDLE_STREAM = 9
_PROBES = 8
_UNMOVED = 1e-3  # the usual change in a curve, as a share of its range


def idle_parameters(problem: Problem) -> frozenset[str]:
    prior, scorer = problem.joint_prior(), Scorer(problem, "ode")
    rng = np.random.default_rng([problem.spec.seed, _IDLE_STREAM])
    base, other = prior.draw(rng, _PROBES), prior.draw(rng, _PROBES)
    swaps = np.eye(len(base), dtype=bool)[:, :, None]
    points = np.hstack([base, *(np.where(swap, other, base) for swap in swaps)])
    try:
        curves = scorer.curves(prior.values(points), np.zeros(points.shape[1], np.uint64))
    except InputError:
        return frozenset()
    found = np.vstack([*scorer.features(curves).values()]).reshape(-1, len(base) + 1, _PROBES)
    changes = np.abs(found[:, 1:] - found[:, :1]).max(axis=0) / (np.ptp(found[:, 0], axis=0) + 1)
    idle = np.quantile(changes, 0.75, axis=1) < _UNMOVED
    return frozenset(np.compress(idle, prior.names).tolist() if not idle.all() else ())
