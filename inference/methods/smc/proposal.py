"""The proposal: a small mixture of Student's t, fitted to the last generation and widened.

A particle's weight is prior / proposal, so weights stay even only if the proposal has heavier tails
than the posterior: with Gaussians, one lucky run far out can take a third of the weight. Several
components follow a curved posterior, and a wide one covers what they miss. Unlike a kernel on every
particle, they make the cost of weighting linear in the particles.
"""

import math
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.posterior import effective_size
from flatcurve.inference.request.priors import JointPrior

_FREEDOM = 6  # degrees, of each t
_PARTICLES_FOR_EACH_DIMENSION = 12  # of each component
_LEAST_SIZE = 10  # effective particles for each dimension
_EM_STEPS = 8
_WIDE_SHARE = 0.25


class Density(Protocol):
    def log_density(self, points: Floats) -> Floats: ...
    def draw(self, rng: np.random.Generator, count: int) -> Floats: ...


@dataclass(frozen=True)
class StudentMixture:
    shares: Floats  # of each component
    means: Floats  # components by dimensions by 1
    cholesky: Floats  # of each scale matrix: components by dimensions by dimensions

    @classmethod
    def around(cls, points: Floats, weights: Floats, margin: float = 3) -> Self:
        """Fit `points` (dimensions by particles) by expectation-maximisation, and add a margin."""
        weights = tempered(weights, len(points))
        dimensions, size = len(points), effective_size(weights)
        weights = weights / weights.sum()
        mean = (points * weights).sum(axis=1, keepdims=True)
        spread = ((points - mean) * weights) @ (points - mean).T
        # With few effective particles the sample covariance is singular, or nearly so.
        floor = points.var(axis=1) * (dimensions / size) ** 2 * 0.1 + 1e-20 * (1 + mean[:, 0] ** 2)
        spread += np.diag(floor + 1e-10 * np.diag(spread))
        affordable = size // (_PARTICLES_FOR_EACH_DIMENSION * dimensions)
        count = int(np.clip(affordable, 1, np.clip(dimensions, 3, 5)))
        belongs = _split(points - mean, weights, spread, count)
        for _ in range(_EM_STEPS if count > 1 else 1):
            fitted = cls._from_members(points, weights * belongs, spread, dimensions / size / 4)
            heights, squares = fitted._heights_and_squares(points)
            terms = heights - squares / 2
            belongs = np.exp(terms - terms.max(axis=0))
            belongs /= belongs.sum(axis=0)
        # The runs that a wider proposal wastes multiply with each dimension.
        widening = 1 + margin / max(dimensions, 3)
        return cls(
            np.append(fitted.shares * (1 - _WIDE_SHARE), _WIDE_SHARE),
            np.concatenate([fitted.means, [mean]]),
            np.concatenate(
                [fitted.cholesky * widening**0.5, [np.linalg.cholesky(spread) * widening]]
            ),
        )

    @classmethod
    def _from_members(cls, points: Floats, members: Floats, spread: Floats, pull: float) -> Self:
        """A mixture in which the overall covariance has the weight `pull`, so none collapses."""
        shares = members.sum(axis=1) + 1e-12
        means = (members @ points.T / shares[:, None])[:, :, None]
        gaps = points - means
        scatter = (gaps * members[:, None]) @ gaps.transpose(0, 2, 1)
        covariances = (scatter + pull * spread) / (shares[:, None, None] + pull)
        return cls(shares / shares.sum(), means, np.linalg.cholesky(covariances))

    def _heights_and_squares(self, points: Floats) -> tuple[Floats, Floats]:
        """Each component's log density at its centre, up to a constant, and squared distances."""
        standard = np.linalg.inv(self.cholesky) @ (points - self.means)
        scales = np.log(np.diagonal(self.cholesky, axis1=1, axis2=2)).sum(axis=1)
        return (np.log(self.shares) - scales)[:, None], (standard**2).sum(axis=1)

    def log_density(self, points: Floats) -> Floats:
        heights, squares = self._heights_and_squares(points)
        power = (_FREEDOM + len(points)) / 2
        constant = math.lgamma(power) - math.lgamma(_FREEDOM / 2)
        constant -= len(points) / 2 * math.log(_FREEDOM * math.pi)
        return constant + np.logaddexp.reduce(heights - power * np.log1p(squares / _FREEDOM))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        noise = rng.standard_normal((self.means.shape[1], count))
        noise /= np.sqrt(rng.chisquare(_FREEDOM, count) / _FREEDOM)
        stops = np.cumsum(rng.multinomial(count, self.shares))
        for mean, factor, first, stop in zip(
            self.means, self.cholesky, [0, *stops], stops, strict=False
        ):
            noise[:, first:stop] = mean + factor @ noise[:, first:stop]
        return noise.take(rng.permutation(count), axis=1)


@dataclass(frozen=True)
class Proposal:
    """A mixture for the `sensitive` rows of a point, and the prior for the others."""

    mixture: Density
    prior: JointPrior
    sensitive: np.ndarray

    def log_density(self, points: Floats) -> Floats:
        """The log density, up to a constant."""
        from_prior = self.prior.log_densities(points)[~self.sensitive].sum(axis=0)
        return self.mixture.log_density(points[self.sensitive]) + from_prior

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        if self.sensitive.all():
            return self.mixture.draw(rng, count)
        points = self.prior.draw(rng, count)
        points[self.sensitive] = self.mixture.draw(rng, count)
        return points


def tempered(weights: Floats, dimensions: int) -> Floats:
    """The weights, evened out: a few heavy particles would shrink the proposal onto themselves."""
    while effective_size(weights) < min(_LEAST_SIZE * dimensions, (weights > 0).sum() / 2):
        weights = weights**0.8
    return weights


def _split(gaps: Floats, weights: Floats, spread: Floats, count: int) -> Floats:
    """Start from slices of equal weight along the longest axis of the correlations."""
    scale = np.sqrt(np.diag(spread))
    axis = np.linalg.eigh(spread / np.outer(scale, scale))[1][:, -1]
    order = np.argsort((axis / scale) @ gaps)
    slices = np.empty(len(weights), dtype=int)
    slices[order] = np.minimum(np.cumsum(weights[order]) * count, count - 1)
    return (slices == np.arange(count)[:, None]).astype(float)
