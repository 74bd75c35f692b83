"""A proposal for a posterior that is a thin, bent ridge, as it is once many parameters trade off.

A few ellipsoids cannot follow such a ridge: they waste runs beside it and leave its ends bare, so
that a particle there takes most of the weight. So the points are straightened first. The prior's
bounds move to infinity, and then each row in turn loses what a quadratic in the remaining rows
predicts of it. These shears keep volumes, and are undone in reverse order (a triangular transport
map: Parno and Marzouk, 2018).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from flatcurve.core.values import Floats
from flatcurve.inference.methods.smc.proposal import StudentMixture, tempered
from flatcurve.inference.posterior import effective_size

_PARTICLES_FOR_EACH_TERM = 4
_WORTHWHILE = 0.8  # a shear leaves at most this share of the variance that a plane would
_EDGE = 1e-12


@dataclass(frozen=True)
class Shear:
    row: int
    given: list[int]  # the rows that predict it
    mean: Floats  # of those rows, like `sd`: rows by 1
    sd: Floats
    reach: Floats  # the lowest and the highest particle in each of them, in sds
    coefficients: Floats
    left: float  # the variance that it leaves, over that which a plane leaves

    @classmethod
    def fitted(cls, points: Floats, weights: Floats, row: int, given: list[int]) -> Self:
        mean = (points[given] @ weights)[:, None]
        sd = np.sqrt((points[given] - mean) ** 2 @ weights)[:, None] + _EDGE
        standard = (points[given] - mean) / sd
        reach = np.stack([standard.min(axis=1), standard.max(axis=1)])[:, :, None]
        terms = _terms(standard, reach)
        _, by_plane = _regress(points[row], terms[: len(given) + 1], weights)
        coefficients, by_curve = _regress(points[row], terms, weights)
        return cls(row, given, mean, sd, reach, coefficients, by_curve / by_plane)

    def predicted(self, points: Floats) -> Floats:
        return self.coefficients @ _terms((points[self.given] - self.mean) / self.sd, self.reach)


def _terms(standard: Floats, reach: Floats) -> Floats:
    """Beyond the particles the curve goes on straight, so that no tail is flung away."""
    inside = np.clip(standard, *reach)
    first, second = np.triu_indices(len(standard))
    return np.vstack([np.ones(standard.shape[1]), standard, inside[first] * inside[second]])


def _regress(values: Floats, terms: Floats, weights: Floats) -> tuple[Floats, float]:
    """The coefficients, and the variance that they would leave in new points."""
    gram = (terms * weights) @ terms.T + 1e-9 * np.eye(len(terms))
    coefficients = np.asarray(np.linalg.solve(gram, terms @ (weights * values)), dtype=float)
    variance = (values - coefficients @ terms) ** 2 @ weights + _EDGE**2
    return coefficients, float(variance / (1 - len(terms) / effective_size(weights)) ** 2)


@dataclass(frozen=True)
class CurvedMixture:
    low: Floats  # like `high`, rows by 1; a row with either infinite is left on its own scale
    high: Floats
    shears: list[Shear]
    mixture: StudentMixture

    @classmethod
    def around(cls, points: Floats, weights: Floats, low: Floats, high: Floats) -> Self:
        weights = tempered(weights / weights.max(), len(points))
        weights = weights / weights.sum()
        straight, _ = _unbounded(points, low, high)
        rows, shears = list(range(len(points))), []
        affordable = effective_size(weights) / _PARTICLES_FOR_EACH_TERM
        while 1 < len(rows) * (len(rows) + 1) / 2 <= affordable:
            tried = [Shear.fitted(straight, weights, r, [k for k in rows if k != r]) for r in rows]
            shear = min(tried, key=lambda candidate: candidate.left)
            if shear.left > _WORTHWHILE:
                break
            straight[shear.row] -= shear.predicted(straight)
            shears.append(shear)
            rows.remove(shear.row)
        # With the bounds out of the way, the tails need less help.
        return cls(low, high, shears, StudentMixture.around(straight, weights, margin=1.5))

    def log_density(self, points: Floats) -> Floats:
        straight, log_jacobian = _unbounded(points, self.low, self.high)
        for shear in self.shears:
            straight[shear.row] -= shear.predicted(straight)
        return self.mixture.log_density(straight) + log_jacobian

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        points = self.mixture.draw(rng, count)
        for shear in reversed(self.shears):
            points[shear.row] += shear.predicted(points)
        rows = np.isfinite(self.high - self.low)[:, 0]
        points[rows] = self.low[rows] + (self.high - self.low)[rows] * ndtr(points[rows])
        return points


def _unbounded(points: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Turn a flat prior into a standard normal one. Also gives the log of the map's Jacobian."""
    rows, moved = np.isfinite(high - low)[:, 0], points.copy()
    widths = (high - low)[rows]
    moved[rows] = ndtri(np.clip((points[rows] - low[rows]) / widths, _EDGE, 1 - _EDGE))
    return moved, (moved[rows] ** 2 / 2 + np.log(np.sqrt(2 * np.pi) / widths)).sum(axis=0)
