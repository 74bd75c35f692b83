"""Find the parameters that do not move the compared curves, such as a recovery time beside cases.

Their posterior is their prior, so ABC-SMC proposes them from it, and spends no dimension of its
mixture on them. The weights allow for that, so a wrong finding costs time and changes no result.
"""

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.scoring.curves import simulate_curves
from flatcurve.inference.scoring.distances import distance_for

_SENSITIVITY_STREAM = 9
_PROBES = 8
_UNMOVED = 1e-3  # the usual change in a curve, as a share of its range


def insensitive_parameters(problem: Problem) -> frozenset[str]:
    prior, distance = problem.joint_prior(), distance_for(problem)
    rng = np.random.default_rng([problem.spec.seed, _SENSITIVITY_STREAM])
    base, other = prior.draw(rng, _PROBES), prior.draw(rng, _PROBES)
    swaps = np.eye(len(base), dtype=bool)[:, :, None]
    points = np.hstack([base, *(np.where(swap, other, base) for swap in swaps)])
    try:
        no_keys = np.zeros(points.shape[1], np.uint64)
        curves = simulate_curves(problem, "ode", prior.values(points), no_keys)
    except InputError:
        return frozenset()
    found = np.vstack([*distance.features(curves).values()]).reshape(-1, len(base) + 1, _PROBES)
    changes = np.abs(found[:, 1:] - found[:, :1]).max(axis=0) / (np.ptp(found[:, 0], axis=0) + 1)
    unmoved = np.quantile(changes, 0.75, axis=1) < _UNMOVED
    return frozenset(np.compress(unmoved, prior.names).tolist() if not unmoved.all() else ())
