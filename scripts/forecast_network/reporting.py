"""Turn an invented outbreak into the counts that a source would publish, faults and all."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.forecasting.network.weeks import LATE_DAYS, WeeklyCounts
from scripts.forecast_network.noise import lingering, log_uniform, wandering
from scripts.forecast_network.outbreaks import log_rates

LATE_SHARE = LATE_DAYS / WEEK


class Published(NamedTuple):
    final: WeeklyCounts
    first: WeeklyCounts  # each week as it stood when it was the last
    settled: bool  # the two are known to be the same


def invent(rng: Generator) -> Published:
    regions = int(
        rng.choice([1, log_uniform(rng, 2, 8), log_uniform(rng, 8, 55)], p=[0.17, 0.1, 0.73])
    )
    weeks = int(log_uniform(rng, 12, 60) if rng.random() < 0.25 else rng.uniform(60, 250))
    sizes = rng.normal(0, rng.uniform(0.5, 1.5), (regions, 1))
    populations = np.exp(15 + sizes[:, 0] + rng.normal(0, log_uniform(rng, 0.2, 1), regions))
    if rng.random() < 0.3:
        populations[:] = np.nan
    busiest = log_uniform(rng, *rng.choice([(3, 60), (60, 2e3), (2e3, 2e5)], p=[0.17, 0.5, 0.33]))
    rates = log_rates(rng, regions, weeks) + sizes + np.log(busiest)
    disorder = log_uniform(rng, 0.004, 1) * np.exp(
        rng.normal(0, 1, sizes.shape) - 0.3 * sizes + wandering(rng, rates.shape, 30, 30)
    )
    counts, late = _with_faults(rng, *_counted(rng, rates, sizes, disorder), disorder)
    daily, settled = rng.random() < 0.35, rng.random() < 0.25
    final = WeeklyCounts(counts, np.where(daily & np.isfinite(counts), late, np.nan), populations)
    return Published(final, final if settled else _first_version(rng, final, daily), settled)


def _counted(
    rng: Generator, rates: Floats, sizes: Floats, disorder: Floats
) -> tuple[Floats, Floats]:
    """The counts of each week, and of its late days."""
    shape, weeks = rates.shape, rates.shape[1]
    noise = log_uniform(rng, 0.01, 0.15) * np.exp(
        rng.normal(0, 0.4, sizes.shape) - 0.15 * sizes + 0.3 * wandering(rng, shape, 20, 30)
    )
    shocks = noise * rng.standard_t(5, shape)
    shocks += log_uniform(rng, 0.003, 0.05) * rng.standard_t(4, weeks)
    redefined = (rng.random(shape) < 0.003 + 0.02 * disorder) * rng.normal(0, 0.5, shape)
    redefined += (rng.random(weeks) < 0.004) * rng.normal(0, 0.35, weeks)
    means = np.exp((rates + shocks + lingering(redefined, 40)).clip(-20, 18))
    clusters = log_uniform(rng, 0.02, 0.5) if rng.random() < 0.75 else log_uniform(rng, 0.5, 4)
    clusters *= rng.lognormal(0, 0.5, sizes.shape)
    counts = rng.poisson(rng.gamma(means / clusters, clusters))
    tilt = 2 / WEEK * np.gradient(rates, axis=1) + rng.normal(0, 0.2, sizes.shape)
    tilt += (0.6 * noise + 0.3 * disorder.clip(0, 2)) * rng.standard_t(4, shape)
    late = rng.binomial(counts, (LATE_SHARE * np.exp(tilt)).clip(0, 0.97))
    return counts.astype(float), late.astype(float)


def _with_faults(
    rng: Generator, counts: Floats, late: Floats, disorder: Floats
) -> tuple[Floats, Floats]:
    """Reports held over to the next week, backlogs, spells of zeros, and missing weeks."""
    shape = counts.shape

    def happens(chance: float) -> Floats:
        return (rng.random(shape) < chance * disorder) * 1.0

    lapses = np.maximum(happens(0.08), rng.random(shape) < 0.001)
    held = np.round(counts * lapses * rng.uniform(0.1, 1.4, shape).clip(0, 1))
    counts, late = counts - held, np.maximum(late - held, 0)
    counts[:, 1:] += (held * (rng.random(shape) < 0.75))[:, :-1]
    backlogs = np.round(counts * happens(0.015) * np.exp(rng.uniform(-1.2, 1.6, shape)))
    counts, late = counts + backlogs, late + backlogs * (rng.random(shape) < LATE_SHARE)
    silent = lingering(happens(0.004), log_uniform(rng, 3, 80)) > 1 / np.e
    counts[silent] = late[silent] = 0
    counts[happens(0.005) > 0] = np.nan
    if rng.random() < 0.15:
        start = rng.integers(shape[1])
        counts[:, start : start + rng.integers(2, 30)] = np.nan
    return counts, late


def _first_version(rng: Generator, final: WeeklyCounts, daily: bool) -> WeeklyCounts:
    """Most weekly sources are a little short at first. Any may publish only part of a week."""
    shape = regions, weeks = final.counts.shape
    usual = log_uniform(rng, 0.025, 0.16) * (rng.random() < (0.25 if daily else 0.8))
    short = usual * np.exp(
        rng.normal(-0.6, 0.8, (regions, 1)) + rng.normal(0, 0.7, shape) + rng.normal(0, 0.3, weeks)
    )
    everywhere = (rng.random(weeks) < 0.015) * rng.uniform(0.3, 1.4, weeks)
    partial = everywhere * rng.lognormal(0, 0.2, shape)
    partial += (rng.random(shape) < 0.006) * rng.uniform(0.3, 1.6, shape)
    short += partial * (0.4 if daily else 1)
    missing = rng.binomial(np.nan_to_num(final.counts).astype(int), -np.expm1(-short))
    late = np.maximum(final.late - np.round(0.85 * missing), 0)
    return WeeklyCounts(final.counts - missing, late, final.populations)
