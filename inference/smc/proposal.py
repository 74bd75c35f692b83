"""The proposal: a small mixture of Gaussians, fitted to the last generation and widened.

A particle's weight is prior / proposal, so weights stay even only if the proposal has heavier tails
than the posterior. A wide component sees to that. Several narrow ones follow a curved posterior,
and unlike a kernel on every particle they make the cost of weighting linear in the particles.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flatcurve.values import Floats
from inference.posterior import effective_size

_MAX_COMPONENTS = 5
_PARTICLES_FOR_EACH_DIMENSION = 12  # of each component
_EM_STEPS = 8
_WIDENING = 1.5  # of each component's variance
_WIDE_SHARE, _WIDE_VARIANCE = 0.15, 4.0


@dataclass(frozen=True)
class Mixture:
    shares: Floats
    means: Floats  # components by dimensions by 1
    roots: Floats  # the Cholesky factor of each covariance

    @classmethod
    def around(cls, points: Floats, weights: Floats) -> Self:
        dimensions, size = len(points), effective_size(weights)
        weights = weights / weights.sum()
        mean = (points * weights).sum(axis=1, keepdims=True)
        spread = ((points - mean) * weights) @ (points - mean).T
        # With few effective particles the sample covariance is singular, or nearly so.
        floor = points.var(axis=1) * (dimensions / size) ** 2 * 0.1 + 1e-20 * (1 + mean[:, 0] ** 2)
        spread += np.diag(floor + 1e-10 * np.diag(spread))
        count = int(
            np.clip(size // (_PARTICLES_FOR_EACH_DIMENSION * dimensions), 1, _MAX_COMPONENTS)
        )
        belongs = _split(points - mean, weights, spread, count)
        for _ in range(_EM_STEPS if count > 1 else 1):
            fitted = cls._from_members(points, weights * belongs, spread, dimensions / size / 4)
            terms = fitted._log_terms(points)
            belongs = np.exp(terms - terms.max(axis=0))
            belongs /= belongs.sum(axis=0)
        return cls(
            np.append(fitted.shares * (1 - _WIDE_SHARE), _WIDE_SHARE),
            np.concatenate([fitted.means, [mean]]),
            np.concatenate(
                [fitted.roots * _WIDENING**0.5, [np.linalg.cholesky(spread * _WIDE_VARIANCE)]]
            ),
        )

    @classmethod
    def _from_members(cls, points: Floats, members: Floats, spread: Floats, pull: float) -> Self:
        """`pull` is the weight of the overall covariance in each, so that none collapses."""
        shares = members.sum(axis=1) + 1e-12
        means = (members @ points.T / shares[:, None])[:, :, None]
        gaps = points - means
        scatter = (gaps * members[:, None]) @ gaps.transpose(0, 2, 1)
        covariances = (scatter + pull * spread) / (shares[:, None, None] + pull)
        return cls(shares / shares.sum(), means, np.linalg.cholesky(covariances))

    def _log_terms(self, points: Floats) -> Floats:
        standard = np.linalg.inv(self.roots) @ (points - self.means)
        scales = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        return (np.log(self.shares) - scales)[:, None] - 0.5 * (standard**2).sum(axis=1)

    def log_density(self, points: Floats) -> Floats:
        return np.logaddexp.reduce(self._log_terms(points)) - len(points) / 2 * np.log(2 * np.pi)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        noise = rng.standard_normal((self.means.shape[1], count))
        stops = np.cumsum(rng.multinomial(count, self.shares))
        for mean, root, first, stop in zip(
            self.means, self.roots, [0, *stops], stops, strict=False
        ):
            noise[:, first:stop] = mean + root @ noise[:, first:stop]
        return noise.take(rng.permutation(count), axis=1)


def _split(gaps: Floats, weights: Floats, spread: Floats, count: int) -> Floats:
    """Start from slices of equal weight along the longest axis of the correlations."""
    scale = np.sqrt(np.diag(spread))
    axis = np.linalg.eigh(spread / np.outer(scale, scale))[1][:, -1]
    order = np.argsort((axis / scale) @ gaps)
    slices = np.empty(len(weights), dtype=int)
    slices[order] = np.minimum(np.cumsum(weights[order]) * count, count - 1)
    return (slices == np.arange(count)[:, None]).astype(float)
