"""Invent the course of an infection in several regions, as log rates by [region, week].

The ranges are wide on purpose: the network must learn to tell from the counts which kind it faces.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from flatcurve.core.values import Floats
from flatcurve.inference.forecasting.network.features import YEAR
from scripts.forecast_network.noise import lingering, log_uniform, wandering

UNSEEN_WEEKS = 60  # so that the counts begin at any stage of a wave


class Waves(NamedTuple):
    peaks: Floats  # weeks
    heights: Floats  # log
    growth: float  # a week, on the way up
    floor: float  # between waves, as a share of a peak
    regular: bool


def _yearly(rng: Generator, weeks: int) -> Floats:
    return rng.uniform(0, YEAR) + YEAR * np.arange(-1, weeks / YEAR + 1)


def _winter_waves(rng: Generator, weeks: int) -> Waves:
    """One a year, which a second strain may follow."""
    peaks = _yearly(rng, weeks)
    peaks += log_uniform(rng, 1, 6) * rng.standard_t(5, len(peaks))
    heights = rng.normal(0, log_uniform(rng, 0.15, 0.7), len(peaks))
    twice = rng.random(len(peaks)) < rng.uniform(0, 0.9)
    peaks = np.r_[peaks, peaks[twice] + rng.uniform(4, 14, twice.sum())]
    heights = np.r_[heights, heights[twice] + rng.normal(-0.9, 0.7, twice.sum())]
    return Waves(peaks, heights, log_uniform(rng, 0.18, 0.8), log_uniform(rng, 0.001, 0.08), True)


def _half_yearly_waves(rng: Generator, weeks: int) -> Waves:
    first = _yearly(rng, weeks)
    peaks = np.r_[first, first + rng.uniform(18, 34)]
    heights = np.repeat([0, rng.normal(-0.3, 0.4)], len(first)) + rng.normal(0, 0.35, len(peaks))
    heights += peaks * rng.normal(-0.003, 0.005)
    peaks += log_uniform(rng, 1, 5) * rng.standard_t(5, len(peaks))
    return Waves(peaks, heights, log_uniform(rng, 0.12, 0.4), log_uniform(rng, 0.02, 0.3), True)


def _variant_waves(rng: Generator, weeks: int) -> Waves:
    peaks = np.cumsum(rng.gamma(4, log_uniform(rng, 11, 32) / 4, 40)) - 20
    peaks = peaks[peaks < weeks + 20]
    heights = np.cumsum(rng.normal(0, 0.4, len(peaks))) + rng.normal(0, 0.6, len(peaks))
    return Waves(peaks, heights, log_uniform(rng, 0.2, 1), log_uniform(rng, 0.002, 0.15), False)


def _introductions(rng: Generator, weeks: int) -> Waves:
    """Fast outbreaks, with almost nothing between them."""
    later = UNSEEN_WEEKS + np.cumsum(rng.gamma(3, log_uniform(rng, 20, 80) / 3, 20))
    peaks = np.r_[UNSEEN_WEEKS + rng.uniform(2, 15), later[later < weeks + 20]]
    heights = rng.normal(0, 1, len(peaks))
    return Waves(peaks, heights, log_uniform(rng, 0.4, 2), log_uniform(rng, 1e-6, 1e-3), False)


def _in_waves(rng: Generator, regions: int, weeks: int) -> Floats:
    """Each wave rises and falls exponentially, with a rounded top, and its own timing by region."""
    kinds = (_winter_waves, _half_yearly_waves, _variant_waves, _introductions)
    kind = kinds[rng.choice(len(kinds), p=[0.44, 0.15, 0.34, 0.07])]
    waves, time = kind(rng, weeks), np.arange(weeks)
    shared, each = (len(waves.peaks), 1), (regions, len(waves.peaks), 1)
    loose = log_uniform(rng, 0.6, 3.5) if waves.regular else log_uniform(rng, 0.5, 9)
    delays = loose * (rng.normal(0, 0.6, (regions, 1, 1)) + 0.7 * rng.standard_t(6, each))
    variety = log_uniform(rng, 0.1, 0.4) if waves.regular else 0.35
    rise, fall = (
        usual * np.exp(rng.normal(0, variety, shared) + rng.normal(0, 0.15, each))
        for usual in (waves.growth, waves.growth**0.7 * log_uniform(rng, 0.35, 1))
    )
    rounding = (rise + fall) * log_uniform(rng, 0.6, 4) * rng.lognormal(0, 0.55, shared)
    since, top = (time - waves.peaks[:, None] - delays) / rounding, fall / (rise + fall)
    shapes = -rounding * np.logaddexp(np.log(top) - rise * since, np.log(1 - top) + fall * since)
    heights = waves.heights[:, None] + rng.normal(0, 0.1 + 0.09 * loose, each)

    order = np.argsort(waves.peaks)
    floor = np.log(waves.floor) + np.interp(time, waves.peaks[order], waves.heights[order]) / 2
    if kind is _winter_waves and rng.random() < 0.65:
        # A broad season under the waves, whose decline quickens as spring comes.
        phase = time - waves.peaks[0] + rng.normal(0, 3) + 2 * wandering(rng, (weeks,), 40)
        angle = 2 * np.pi * (phase - delays.mean(axis=1)) / YEAR
        crest = rng.uniform(-2, 0.7)
        floor = floor + (crest - np.log(waves.floor)) * (1 + np.cos(angle)) / 2
    floor = floor + rng.normal(0, 0.4, (regions, 1))
    return np.log(np.exp(shapes + heights).sum(axis=1) + np.exp(floor))


def _steered(rng: Generator, regions: int, weeks: int) -> Floats:
    """Growth wanders and jumps, and people push back when the rate is high."""
    own, size = log_uniform(rng, 0.3, 4), log_uniform(rng, 0.015, 0.22)
    kept, push = rng.uniform(0.65, 0.95), log_uniform(rng, 0.002, 0.05)
    shocks = (rng.standard_t(3, weeks) + own * rng.standard_t(3, (regions, weeks))).clip(-8, 8)
    shocks = lingering(size * shocks / np.hypot(1, own) / 1.3, log_uniform(rng, 0.3, 1.5))
    forcing = size * rng.uniform(0, 1.5) * (rng.random() < 0.5)
    shocks += forcing * np.sin(2 * np.pi * (np.arange(weeks) / YEAR + rng.random()))
    rates, growth = np.zeros((regions, weeks)), np.zeros(regions)
    for week in range(1, weeks):
        alarm = np.minimum(2 * np.expm1(rates[:, week - 1].clip(-9, 5) / 2), 8)
        growth = kept * growth - push * alarm + shocks[:, week]
        rates[:, week] = rates[:, week - 1] + growth.clip(-1, 1.5)
    return rates


def _stepwise(rng: Generator, regions: int, weeks: int) -> Floats:
    """Growth holds for a long while, and then changes, as it does in a textbook's model."""
    changes = np.cumsum(rng.exponential(log_uniform(rng, 10, 50), weeks) + 2)
    pace, apart = log_uniform(rng, 0.05, 0.45), log_uniform(rng, 0.02, 0.6)
    spells = rng.normal(0, pace, weeks) + rng.normal(0, apart * pace, (regions, weeks))
    growth = spells[:, np.searchsorted(changes, np.arange(weeks))]
    rates = np.cumsum(lingering(growth, 0.5), axis=1)
    return rates - rates[:, UNSEEN_WEEKS:].max(axis=1, keepdims=True)


def _holiday(rng: Generator, rates: Floats) -> Floats:
    """The same week of each year brings a dip in reports, or a rise in contacts and then a lull."""
    busiest = np.argmax(np.exp(rates - rates.max()).sum(axis=0))
    day = rng.uniform(0, YEAR) if rng.random() < 0.3 else (busiest - rng.normal(3, 4)) % YEAR
    year, since = np.divmod(np.arange(rates.shape[1]) - day + YEAR / 2, YEAR)
    since -= YEAR / 2
    size = rng.lognormal(0, 0.35, 9)[year.astype(int)] * rng.lognormal(0, 0.3, (len(rates), 1))
    if rng.random() < 0.45:
        return -size * log_uniform(rng, 0.05, 0.6) * np.exp(-((since / 0.9) ** 2))
    lull = rng.uniform(0, 0.8) * np.exp(-(((since - 3) / rng.uniform(1.5, 3)) ** 2))
    after = np.exp(-((since / 1.5) ** 2)) - lull
    return size * log_uniform(rng, 0.08, 0.5) * np.where(since < 0, np.exp(-abs(since) / 2), after)


def log_rates(rng: Generator, regions: int, weeks: int) -> Floats:
    """Near 0 in the busiest weeks."""
    length = UNSEEN_WEEKS + weeks
    kinds = (_in_waves, _steered, _stepwise)
    kind = kinds[rng.choice(len(kinds), p=[0.72, 0.17, 0.11])]
    rates, calm = kind(rng, regions, length), kind is _stepwise and rng.random() < 0.6
    for rows, largest, memory in ((1, 0.07, 12), (regions, 0.11, log_uniform(rng, 4, 20))):
        changes = wandering(rng, (rows, length), log_uniform(rng, 0.7, 4))
        rates += (not calm) * log_uniform(rng, largest / 7, largest) * lingering(changes, memory)
    rates = rates[:, UNSEEN_WEEKS:]
    if not calm and rng.random() < 0.6:
        rates += _holiday(rng, rates)
    rates -= np.quantile(rates, 0.95)
    if rng.random() < 0.15:  # a new disease, or a new test
        arrival = rng.uniform(2, 10) + log_uniform(rng, 0.3, 3) * rng.standard_normal((regions, 1))
        rates -= log_uniform(rng, 0.8, 3) * np.logaddexp(0, (arrival - np.arange(weeks)) / 1.2)
    return rates
