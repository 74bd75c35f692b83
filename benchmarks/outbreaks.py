"""Simulated outbreaks whose Rt is known, and Cori's estimator, to judge the renewal estimate by.

Neither uses the estimate's code. Intervals are rounded to whole days, which it does not do.
"""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy import stats

from flatcurve.core.values import Floats
from flatcurve.data.dataset import Dataset, Panel
from flatcurve.data.diseases import Duration, Timing
from flatcurve.data.observations import Observations
from flatcurve.data.series import build_series
from flatcurve.inference.renewal.now import Situation
from flatcurve.outbreak import Outbreak

DAYS, LEAD = 160, 50
FIRST_DATE = np.datetime64("2024-01-01")
SHAPES = ("steps", "waves", "walk")
GENERATION_TIMES = ((3.0, 1.5), (4.7, 2.9), (8.4, 3.8))
DELAYS = ((4.0, 2.0), (8.0, 4.0))
WEEKDAYS = np.array([0.8, 1.15, 1.25, 1.2, 1.15, 0.85, 0.6])


@dataclass(frozen=True)
class SimulatedOutbreak:
    shape: str
    timing: Timing
    rt: Floats  # on each day of the counts
    counts: Floats

    def observations(self, period: int = 1) -> Observations:
        return observations_of(self.counts, period)

    def until(self, days: int) -> "SimulatedOutbreak":
        return replace(self, rt=self.rt[:days], counts=self.counts[:days])


def observations_of(daily: Floats, period: int = 1, region: str = "Here") -> Observations:
    """Sums over `period` days, the last of which ends with the daily counts."""
    spare = len(daily) % period
    sums = np.asarray(daily[spare:], dtype=float).reshape(-1, period).sum(axis=1)
    dates = FIRST_DATE + spare - 1 + period * np.arange(1, len(sums) + 1)
    series, _ = build_series("cases", dates, sums, "new", period)
    return Observations(region=region, series={"cases": series})


def timing_of(generation: tuple[float, float], delay: tuple[float, float]) -> Timing:
    return Timing(*(Duration(mean=mean, sd=sd) for mean, sd in (generation, delay)))


def rounded_gamma(duration: Duration, shortest: int) -> Floats:
    mean, sd = duration.mean, duration.sd
    if not sd:
        return np.eye(LEAD)[round(mean)]
    mass = np.diff(stats.gamma((mean / sd) ** 2, scale=sd**2 / mean).cdf(np.arange(LEAD + 1) - 0.5))
    mass[:shortest] = 0
    return mass / mass.sum()


def _log_rt(shape: str, rng: np.random.Generator) -> Floats:
    days = np.arange(DAYS)
    if shape == "steps":
        changes = np.cumsum(rng.integers(20, 60, 8))
        signs = (-1) ** np.arange(rng.random() < 0.25, 12)[:9]
        return (signs * rng.uniform(0.05, 0.4, 9))[np.searchsorted(changes, days, "right")]
    if shape == "waves":
        angle = 2 * np.pi * (days / rng.uniform(50, 120) + rng.random())
        return np.log(rng.uniform(1, 1.08) + rng.uniform(0.15, 0.35) * np.sin(angle))
    return rng.uniform(0, 0.2) + np.cumsum(rng.normal(0, rng.uniform(0.012, 0.035), DAYS))


def simulate(seed: int, small: bool = False) -> SimulatedOutbreak:
    """Each 18 seeds take every shape, generation time and delay. Half have random infections.

    A `small` outbreak has under 10 cases on an average day.
    """
    shape, rng = SHAPES[seed % 3], np.random.default_rng([seed, small])
    timing = timing_of(GENERATION_TIMES[seed // 3 % 3], DELAYS[seed // 9 % 2])
    generation, delay = rounded_gamma(timing.generation_time, 1), rounded_gamma(timing.delay, 0)
    size = np.exp(rng.uniform(np.log(15), np.log(200)))
    shares = np.resize(WEEKDAYS, DAYS) if rng.random() < 0.5 else 1
    random, reported = rng.random() < 0.5, rng.choice([0.2, 0.5, 1])
    for _ in count():
        rt = np.exp(_log_rt(shape, rng))
        first = np.exp(rng.uniform(*np.log((0.5, 10) if small else (20, 300)))) / reported
        growth = np.log(rt[0]) / timing.generation_time.mean
        infections = np.r_[first * np.exp(growth * np.arange(-2 * LEAD, 0)), np.zeros(DAYS)]
        for day in range(2 * LEAD, len(infections)):
            mean = rt[day - 2 * LEAD] * generation @ infections[day : day - LEAD : -1]
            infections[day] = rng.poisson(min(mean, 1e12)) if random else mean
        expected = reported * np.convolve(infections, delay)[2 * LEAD :][:DAYS]
        wanted = expected.mean() < 10 and expected.min() > 0.3 if small else expected.min() > 10
        if wanted and expected.max() < 1e5:
            break
    counts = rng.negative_binomial(size, size / (size + expected * shares))
    return SimulatedOutbreak(shape, timing, rt, counts.astype(float))


def seir(seed: int, days: int = 300) -> SimulatedOutbreak:
    """Gostic et al. (2020): 2 million people, counted by onset, in 20 steps a day."""
    rng, people, steps = np.random.default_rng(seed), 2_000_000, 20
    susceptible, exposed, infectious = people - 60, 0, 60
    rt, onsets = np.zeros(days), np.zeros(days)
    for day, step in np.ndindex(days, steps):
        r0 = np.interp(day + step / steps, [60, 67, 90, 97], [2, 0.8, 0.8, 1.15])
        rt[day] += r0 * susceptible / people / steps
        infected = rng.binomial(susceptible, r0 / 4 * infectious / people / steps)
        ill, recovered = rng.binomial([exposed, infectious], 1 / 4 / steps)
        susceptible, exposed = susceptible - infected, exposed + infected - ill
        infectious += ill - recovered
        onsets[day] += ill
    return SimulatedOutbreak("seir", timing_of((8, 32**0.5), (4, 4)), rt, onsets)


def cori_windows(counts: Floats, generation: Floats) -> Floats:
    """Cori et al. (2013): the 5, 50 and 95% quantiles of the week to each day: [level, day]."""
    load = np.convolve(counts, generation)[: len(counts)]
    cases, loads = (np.convolve(daily, np.ones(7))[: len(counts)] for daily in (counts, load))
    return stats.gamma.ppf([[0.05], [0.5], [0.95]], 1 + cases, scale=1 / (1 / 5 + loads))


def cori(outbreak: SimulatedOutbreak) -> Floats:
    """The window centred, and moved back by the mean delay. The last one stands for the rest."""
    windows = cori_windows(outbreak.counts, rounded_gamma(outbreak.timing.generation_time, 1))
    days = np.arange(len(outbreak.counts))
    return windows[:, np.minimum(days + 3 + round(outbreak.timing.delay.mean), days[-1])]


def outbreak_of(
    outbreak: SimulatedOutbreak, period: int = 1, incomplete_days: int | None = None
) -> Outbreak:
    """The outbreak's counts and timing, as a user would give them. Its region is "Here"."""
    series = outbreak.observations(period).series["cases"]
    places = np.zeros(len(series.dates), np.int32)
    panel = Panel("cases", "new", period, places, series.dates, series.new)
    typed = (
        f"{one.mean}:{one.sd}" for one in (outbreak.timing.generation_time, outbreak.timing.delay)
    )
    settings = dict(zip(("generation_time", "delay"), typed, strict=True))
    dataset = Dataset("simulated", "Simulated", ["Here"], [panel])
    return Outbreak(dataset, incomplete_days=incomplete_days, **settings)


def trend_in(outbreak: Outbreak, region: str = "Here") -> Situation:
    return outbreak.situations([region])[0]
