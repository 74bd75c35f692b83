"""The scale on which chains move: a prior's own, or the logit of that where it has bounds."""

import numpy as np
from scipy.special import expit, log_expit, logit, ndtr

from flatcurve.core.values import Floats
from flatcurve.inference.request.priors import JointPrior


class Unbounded:
    """Between points and positions on that scale. Both are parameters by draws."""

    def __init__(self, prior: JointPrior) -> None:
        self.prior = prior
        self.bounded = np.isinf(prior.sd)
        self.low = np.where(self.bounded, prior.low, 0)
        self.width = np.where(self.bounded, prior.high - self.low, 1)

    def positions(self, points: Floats) -> Floats:
        return np.where(self.bounded, logit((points - self.low) / self.width), points)

    def points(self, positions: Floats) -> Floats:
        return np.where(self.bounded, self.low + self.width * expit(positions), positions)

    def log_prior(self, positions: Floats) -> Floats:
        jacobian = (log_expit(positions) + log_expit(-positions)) * self.bounded
        return self.prior.log_density(self.points(positions)) + jacobian.sum(axis=0)

    def log_normaliser(self) -> float:
        """What `log_prior` has too much, to be a density."""
        prior, normal = self.prior, ~self.bounded
        low, high, mean, sd = (v[normal] for v in (prior.low, prior.high, prior.mean, prior.sd))
        mass = ndtr((high - mean) / sd) - ndtr((low - mean) / sd)
        return float(np.log(np.sqrt(2 * np.pi) * sd * mass).sum())
