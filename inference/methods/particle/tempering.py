"""SMC² by tempering (Duan and Fulop, 2015): a posterior from noisy, unbiased likelihoods.

A population of draws passes from the prior to the posterior through prior · likelihood^power. Each
stage raises the power as far as halves the effective size, resamples, and then moves every draw by
particle marginal Metropolis-Hastings (Andrieu et al., 2010). The moves at power 1 are particle MCMC
on the exact posterior, one short chain for each draw.

Chains stick where power · sd(log-likelihood) is much above 1, so the filters grow as the power
rises. If they can grow no more, the power stops short of 1, which widens the posterior.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from flatcurve.core.values import Floats
from flatcurve.inference.posterior import effective_size, resample
from flatcurve.inference.request.priors import JointPrior
from flatcurve.inference.request.unbounded import Unbounded

# Points (parameters by draws) and a filter's size, to a log-likelihood for each.
LogLikelihood = Callable[[Floats, int], Floats]
FIRST_SIZE = 64
_NOISY, _TOO_NOISY = 1.3, 2.5  # power · sd, at which filters grow, and at which the power stops
_REPEATS = 24
_MOST_STAGES = 60
# The share of draws that must have moved, and the most sweeps: between stages, and at the end.
_MOVES, _LAST_MOVES = (0.5, 4), (0.9, 15)


@dataclass(frozen=True)
class Tempered:
    points: Floats  # parameters by draws; none if no filter ever explained the reports
    power: float
    stages: int
    size: int
    noise: float  # the sd of one filter's log-likelihood
    acceptance: float  # in the last stage
    ess: float
    log_ratios: Floats  # of prior · likelihood to a proposal: their mean is the evidence


def temper(
    prior: JointPrior,
    log_likelihood: LogLikelihood,
    draws: int,
    largest: int,
    rng: np.random.Generator,
    on_stage: Callable[[int, float], object] = lambda stage, power: None,
) -> Tempered:
    population = _Population(prior, log_likelihood, draws, largest, rng)
    if not np.isfinite(population.logs).any():
        return Tempered(np.empty((len(prior.names), 0)), 0, 0, largest, np.inf, 0, 0, np.empty(0))
    for stage in range(1, _MOST_STAGES + 1):
        on_stage(stage, population.power)
        population.reweigh()
        population.adapt_particle_count()
        stuck = population.size == largest and population.power * population.noise > _TOO_NOISY
        last = population.power == 1 or stuck or stage == _MOST_STAGES
        acceptance = population.move(*(_LAST_MOVES if last else _MOVES))
        if last:
            break
    copies = np.unique(population.positions, axis=1, return_counts=True)[1]
    ess = effective_size(copies.astype(float))
    return Tempered(
        population.scale.points(population.positions), population.power, stage, population.size,
        population.noise, acceptance, ess, np.concatenate(population.log_ratios),
    )  # fmt: skip


class _Population:
    def __init__(
        self,
        prior: JointPrior,
        log_likelihood: LogLikelihood,
        draws: int,
        largest: int,
        rng: np.random.Generator,
    ) -> None:
        self.scale, self.log_likelihood, self.rng = Unbounded(prior), log_likelihood, rng
        self.positions = self.scale.positions(prior.draw_evenly(rng, draws))
        self.power, self.noise, self.largest = 0.0, 0.0, largest
        self.size = min(FIRST_SIZE, largest)
        self.logs = self._estimate(self.positions)
        # A strict likelihood kills small filters, even at good values.
        while np.isfinite(self.logs).sum() < draws / 10 and self.size < largest:
            self.size = min(4 * self.size, largest)
            self.logs = self._estimate(self.positions)
        self.log_ratios: list[Floats] = []
        self.stride = 2.38 / np.sqrt(len(prior.names))  # Roberts and Rosenthal (2001)

    def _estimate(self, positions: Floats) -> Floats:
        logs, inside = np.full(positions.shape[1], -np.inf), self.scale.log_prior(positions)
        if (possible := np.isfinite(inside)).any():
            logs[possible] = self.log_likelihood(
                self.scale.points(positions[:, possible]), self.size
            )
        return logs

    def reweigh(self) -> None:
        alive = np.flatnonzero(np.isfinite(self.logs))
        logs = self.logs[alive] - self.logs[alive].max()
        low, high = 0.0, 1 - self.power
        if whole := effective_size(np.exp(high * logs)) >= len(alive) / 2:
            low = high
        for _ in range(0 if whole else 60):
            middle = (low + high) / 2
            enough = effective_size(np.exp(middle * logs)) >= len(alive) / 2
            low, high = (middle, high) if enough else (low, middle)
        self.power = 1.0 if whole else self.power + low
        chosen = alive[resample(np.exp(low * logs), len(self.logs), self.rng)]
        self.positions, self.logs = self.positions[:, chosen], self.logs[chosen]

    def adapt_particle_count(self) -> None:
        """Old estimates are replaced, not reweighed (Botha et al., 2023). The moves mend that."""
        best = np.argsort(self.logs)[-len(self.logs) // 4]
        while True:
            repeats = self._estimate(np.repeat(self.positions[:, [best]], _REPEATS, axis=1))
            # A pseudo-marginal chain suffers from estimates that are too high, not too low.
            low, high = np.quantile(np.maximum(repeats, -1e12), [0.3, 0.9])
            self.noise = float((high - low) / 1.8) if low > -1e12 else np.inf
            excess = self.power * self.noise
            if excess <= _NOISY or self.size == self.largest:
                break
            self.size = min(int(self.size * np.clip(excess**2, 2, 4)), self.largest)
            fresh = self._estimate(self.positions)
            self.logs = fresh if np.isfinite(fresh).any() else self.logs

    def move(self, wanted: float, most: int) -> float:
        """Independent proposals carry far, and a random walk follows a ridge that they miss."""
        from scipy.stats import multivariate_t  # slow to import, and most fits never get here

        count, rng = len(self.logs), self.rng
        moved = np.zeros(count, bool)
        rates: list[float] = []
        self.log_ratios = []
        while len(rates) < most and (moved.mean() < wanted or len(rates) < 2 * (wanted > 0.5)):
            spread = np.atleast_2d(np.cov(self.positions))
            spread += np.diag(1e-3 * np.diag(spread) + 1e-10)
            walks = len(rates) % 2 and rates[-1] < 0.15
            if walks:
                steps = rng.standard_normal(self.positions.shape)
                proposed = self.positions + self.stride * np.linalg.cholesky(spread) @ steps
                bias = np.zeros((2, count))
            else:
                proposal = multivariate_t(self.positions.mean(axis=1), spread, df=5)
                proposed = proposal.rvs(count, rng).reshape(count, -1).T
                bias = np.array([proposal.logpdf(side.T) for side in (self.positions, proposed)])
            logs, prior = self._estimate(proposed), self.scale.log_prior(proposed)
            here = self.power * self.logs + self.scale.log_prior(self.positions) - bias[0]
            with np.errstate(invalid="ignore"):
                taken = np.log(rng.random(count)) < self.power * logs + prior - bias[1] - here
            if walks:
                self.stride *= np.exp(3 * (min(taken.mean(), 0.3) - 0.15))
            else:
                self.log_ratios.append(logs + prior - self.scale.log_normaliser() - bias[1])
            self.positions[:, taken], self.logs[taken] = proposed[:, taken], logs[taken]
            moved |= taken
            rates.append(float(taken.mean()))
        return float(np.mean(rates))


def log_mean(logs: Floats) -> tuple[float, float]:
    """The logarithm of the mean of exp(logs), and its standard error.

    Where a few terms make up the mean, its own spread shows nothing. It then falls short, by as
    much as the best of them falls short of a log-normal's mean.
    """
    total = float(logsumexp(logs) - np.log(len(logs)))
    weights = np.exp(logs - total)
    error = float(weights.std(ddof=1) / np.sqrt(len(logs)))
    if effective_size(weights) >= 10:
        return total, error
    low, high = np.quantile(logs[np.isfinite(logs)], [0.5, 0.9])
    sd = float(high - low) / 1.28
    return total, max(error, sd / 2, sd**2 / 2 - sd * np.sqrt(2 * np.log(len(logs))))
