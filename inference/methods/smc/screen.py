"""Stop most of the runs that have become unlikely to be accepted (lazy ABC: Prangle, 2016).

On a few days, a classifier gives each run's odds of ending within epsilon. If these have fallen far
below the odds that its parameters alone gave it, the run goes on only with a chance of 1/2, 1/4 or
1/8. Should it then be accepted, its weight is divided by that chance. So a poor classifier costs
effective particles, which are reported, and leaves the posterior as it is.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from flatcurve.core.values import Floats
from flatcurve.inference.scoring.batches import BatchScorer, Draws

_MOST_HALVINGS = 3
_MARGIN = 1.5  # the best chance goes as the root of the odds; this many times that is taken
_MOST_FEATURES = 24  # beyond which the classifier would have more terms than it can learn
_REACH = 8.0  # sds of the accepted runs, beyond which a quadratic is not followed
_PENALTY, _NEWTON_STEPS = 3.0, 6


@dataclass(frozen=True)
class Classifier:
    """Logistic regression on a quadratic in the features, which are rows by runs."""

    mean: Floats
    whitening: Floats
    quadratic: Floats  # in 1 and the whitened features

    @classmethod
    def fitted(cls, features: Floats, accepted: np.ndarray) -> Self:
        near = features[:, accepted]
        mean, sd = near.mean(axis=1, keepdims=True), near.std(axis=1) + 1e-9
        scaled = (near - mean) / sd[:, None]
        variances, axes = np.linalg.eigh(scaled @ scaled.T / near.shape[1])
        whitening = (axes[:, variances > 1e-9] / np.sqrt(variances[variances > 1e-9])).T / sd
        standard = _standard(features, mean, whitening)
        first, second = np.triu_indices(len(standard))
        quadratic = np.zeros((len(standard), len(standard)))
        quadratic[first, second] = _logistic(standard[first] * standard[second], accepted)
        return cls(mean, whitening, quadratic)

    def log_odds(self, features: Floats) -> Floats:
        standard = _standard(features, self.mean, self.whitening)
        return np.einsum("ij,ij->j", self.quadratic @ standard, standard)


def _standard(features: Floats, mean: Floats, whitening: Floats) -> Floats:
    whitened = np.clip(whitening @ (features - mean), -_REACH, _REACH)
    return np.vstack([np.ones(features.shape[1]), whitened])


def _logistic(terms: Floats, labels: np.ndarray) -> Floats:
    coefficients, ridge = np.zeros(len(terms)), _PENALTY * np.eye(len(terms))
    for _ in range(_NEWTON_STEPS):
        chances = expit(coefficients @ terms)
        scaled = terms * np.sqrt(chances * (1 - chances))
        slope = terms @ (labels - chances) - _PENALTY * coefficients
        coefficients += np.linalg.solve(scaled @ scaled.T + ridge, slope)
    return coefficients


@dataclass(frozen=True)
class Screen:
    at_start: Classifier
    on_day: dict[int, Classifier]

    @classmethod
    def learned(
        cls, scorer: BatchScorer, accepted: Draws, proposed: Draws, epsilon: float
    ) -> Self | None:
        """A screen from runs once accepted, whose keys replay them, and from fresh proposals."""
        points, keys = (np.hstack(pair) for pair in zip(accepted, proposed, strict=True))
        labels, seen = np.arange(len(keys)) < len(accepted[1]), dict[int, Floats]()

        def note(day: int, runs: np.ndarray, state: Floats) -> np.ndarray:
            seen.setdefault(day, np.full((len(state), len(keys)), np.nan))[:, runs] = state
            return np.ones(len(runs), dtype=bool)

        def classifier(state: Floats) -> Classifier:
            reached = np.isfinite(state).all(axis=0)
            return Classifier.fitted(np.vstack([points, state])[:, reached], labels[reached])

        scorer.distances(points, keys, epsilon, note)
        days = [day for day, state in seen.items() if len(points) + len(state) <= _MOST_FEATURES]
        if not days:
            return None
        at_start, *later = scorer.pool.map(classifier, [points[:0], *(seen[day] for day in days)])
        return cls(at_start, dict(zip(days, later, strict=True)))

    def distances(
        self, scorer: BatchScorer, points: Floats, keys: np.ndarray, epsilon: float
    ) -> tuple[Floats, Floats]:
        """Each run's distance, infinite if it was stopped, and its chance of getting this far."""
        first_odds, halvings = self.at_start.log_odds(points), np.zeros(len(keys), np.uint64)

        def go_on(day: int, runs: np.ndarray, state: Floats) -> np.ndarray:
            odds = self.on_day[day].log_odds(np.vstack([points[:, runs], state]))
            # In whole halvings, so that the last digits of a batch's sums decide nothing.
            wanted = (first_odds[runs] - odds) / np.log(4) - np.log2(_MARGIN)
            wanted = np.clip(np.nan_to_num(wanted), 0, _MOST_HALVINGS).astype(np.uint64)
            halvings[runs] = so_far = np.maximum(halvings[runs], wanted)
            return np.asarray(keys[runs] % (1 << so_far) == 0)

        return scorer.distances(points, keys, epsilon, go_on), 0.5 ** halvings.astype(float)
