"""Estimate today's level and growth rate of new cases, with a bank of Kalman filters.

The state is the log of the daily rate, and its growth a day. Growth drifts and fades towards zero.
A pooled count measures the level with Poisson error plus reporting noise. Nobody knows how noisy
a region's reports are, or how fast its growth drifts, so one filter runs for each pair on a grid,
and each is weighted by how well it has lately predicted the next report.
"""

from dataclasses import dataclass

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.forecasting.pooling import Pools

NOISES = (0.04, 0.09, 0.2, 0.45, 1.0, 2.2)  # standard deviations of one day's log count
DRIFTS = (0.0055, 0.0165, 0.05)  # standard deviations of one day's change in growth
LEVEL_SHIFT = 0.7  # how far the level itself jumps in a day, as a share of the noise
NOISE_POOLING = 0.87  # the noise's variance falls as this power of the days pooled
GROWTH_DAYS = 105  # the time constants with which growth, evidence and a past surge fade
EVIDENCE_DAYS = 42
SURGE_DAYS = 11.5
FIRST_GROWTH_SD = 0.3
OUTLIER_DEGREES = 12  # of the Student's t that lessens the pull of a backlog
EVIDENCE_DEGREES = 4


@dataclass(frozen=True)
class Trend:
    """The state on the day of the last report, averaged over the filters."""

    level: float
    growth: float
    covariance: Floats  # of level and growth
    noise: float
    drift: float
    surge: float  # the fastest recent growth that the counts establish, faded by its age


def log_rates(pools: Pools) -> Floats:
    return np.log((pools.counts + 0.3) / pools.exposures)  # the offset keeps zero finite


def filter_trend(pools: Pools) -> Trend:
    noise, drift = (grid.ravel() for grid in np.meshgrid(NOISES, DRIFTS))
    rates, poisson = log_rates(pools), 1 / (pools.counts + 0.5)
    bank = _FilterBank(noise, drift, rates[0], poisson[0] + 0.5)
    evidence, surge = np.zeros(len(noise)), np.zeros(len(noise))
    for i, days in enumerate(np.diff(pools.times), start=1):
        bank.advance(days)
        fit = bank.observe(rates[i], poisson[i] + noise**2 / pools.spans[i] ** NOISE_POOLING)
        evidence = evidence * np.exp(-days / EVIDENCE_DAYS) + fit
        established = bank.growth - np.sqrt(bank.growth_variance)
        surge = np.maximum(surge * np.exp(-days / SURGE_DAYS), established)
    bank.advance(-pools.times[-1])

    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    states = np.array([bank.level, bank.growth])
    within = np.array([[bank.level_variance, bank.cross], [bank.cross, bank.growth_variance]])
    level, growth = states @ weights
    apart = states - [[level], [growth]]
    return Trend(
        level=float(level),
        growth=float(growth),
        covariance=within @ weights + (apart * weights) @ apart.T,
        noise=float(np.exp(weights @ np.log(noise))),
        drift=float(np.exp(weights @ np.log(drift))),
        surge=float(weights @ surge),
    )


class _FilterBank:
    """Two-state Kalman filters side by side, with their 2 × 2 algebra written out."""

    def __init__(self, noise: Floats, drift: Floats, level: float, variance: float) -> None:
        self.shift_variance, self.drift_variance = (LEVEL_SHIFT * noise) ** 2, drift**2
        self.level, self.growth = np.full_like(noise, level), np.zeros_like(noise)
        self.level_variance, self.cross = np.full_like(noise, variance), np.zeros_like(noise)
        self.growth_variance = np.full_like(noise, FIRST_GROWTH_SD**2)

    def advance(self, days: float) -> None:
        kept = np.exp(-days / GROWTH_DAYS)
        reach = GROWTH_DAYS * (1 - kept)
        drifted = self.drift_variance * days
        self.level += reach * self.growth
        self.growth *= kept
        self.level_variance += 2 * reach * self.cross + reach**2 * self.growth_variance
        self.level_variance += drifted * days**2 / 3 + self.shift_variance * days
        self.cross = kept * (self.cross + reach * self.growth_variance) + drifted * days / 2
        self.growth_variance = kept**2 * self.growth_variance + drifted

    def observe(self, rate: float, error_variance: Floats) -> Floats:
        """Update on one log rate, and return each filter's log likelihood of it."""
        error, variance = rate - self.level, self.level_variance + error_variance
        surprise = error**2 / variance
        fit = -(np.log(variance) + (EVIDENCE_DEGREES + 1) * np.log1p(surprise / EVIDENCE_DEGREES))
        variance *= np.maximum(1, (OUTLIER_DEGREES + surprise) / (OUTLIER_DEGREES + 1))
        gain = self.level_variance / variance
        self.level += gain * error
        self.growth += self.cross / variance * error
        self.growth_variance -= self.cross**2 / variance
        self.cross *= 1 - gain
        self.level_variance *= 1 - gain
        return fit / 2
