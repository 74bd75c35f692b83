"""Simulated outbreaks that are cut off, and then go on under a known cut in contacts.

They use none of the product's models: a renewal process in a finite population, in whole days,
with gamma delays to a case's report, to admission and to discharge.
"""

from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from benchmarks.outbreaks import (
    DELAYS,
    FIRST_DATE,
    GENERATION_TIMES,
    LEAD,
    WEEKDAYS,
    rounded_gamma,
    timing_of,
)
from flatcurve.core.values import Floats
from flatcurve.data.diseases import Duration
from flatcurve.data.observations import Observations
from flatcurve.data.series import build_series
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.scenarios.scenario import Scenario
from flatcurve.models.catalog import named_model

AHEAD = 90
KINDS = ("admissions and beds", "weekly admissions", "cases")
_FITTED_DAYS = (42, 140)


@dataclass(frozen=True)
class Intervention:
    kind: str  # of counts
    wandering: bool  # whether transmission takes a random walk, before the cutoff and after it
    observations: Observations  # up to the cutoff
    timing: dict[str, str]
    cut: int  # per cent
    wait: int  # days from the cutoff to the cut
    length: int | None
    future: Floats  # on each later day: the beds in use, or for "cases" the cases, without noise

    def request(self, **settings: Any) -> tuple[FitSpec, Observations]:
        """The fit is told the population, the timing, and that the counts are complete."""
        model = named_model("drifting" if self.kind == "cases" else "drifting-hospital")
        return make_spec(model, incomplete_days=0, **self.timing, **settings), self.observations

    def scenario(self, last_day: int) -> Scenario:
        start = last_day + self.wait
        return Scenario("Cut", -self.cut, 0, start, self.length and start + self.length)


def _later(counts: np.ndarray, delay: Floats, rng: np.random.Generator) -> np.ndarray:
    """Each person's event, moved on by a delay of their own."""
    moved = np.zeros(len(counts) + len(delay), dtype=int)
    for day, row in enumerate(rng.multinomial(counts, delay)):
        moved[day : day + len(delay)] += row
    return moved[: len(counts)]


def simulate(seed: int) -> Intervention:
    """Each 6 seeds take every kind of counts, with constant and with wandering transmission."""
    kind, wandering, rng = KINDS[seed % 3], bool(seed % 2), np.random.default_rng([seed, 16])
    times = GENERATION_TIMES[rng.integers(2)], DELAYS[rng.integers(2)]
    timing = timing_of(*times)
    generation, delay = rounded_gamma(timing.generation_time, 1), rounded_gamma(timing.delay, 0)

    def log_uniform(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    population, immune = round(log_uniform(1e6, 2e7)), rng.uniform(0, 0.4)
    cut, wait = int(rng.integers(0, 51)), int(rng.integers(0, 22))
    length = (None, 28, 56)[rng.integers(3)]
    for _ in count():  # until the outbreak is neither gone nor over at the cutoff
        fitted = 7 * int(rng.integers(_FITTED_DAYS[0] // 7, _FITTED_DAYS[1] // 7 + 1))
        cutoff, days = 2 * LEAD + fitted, 2 * LEAD + fitted + AHEAD  # the first day not counted
        growth = rng.uniform(0.015, 0.07)
        r = np.full(days, 1 / (generation @ np.exp(-growth * np.arange(LEAD))))
        if wandering:
            r[2 * LEAD :] *= np.exp(rng.normal(0, rng.uniform(0.01, 0.03), fitted + AHEAD).cumsum())
        r[cutoff + wait : cutoff + wait + (length or days)] *= 1 - cut / 100
        infections = np.zeros(days, dtype=int)
        first = log_uniform(1e-5, 1e-4) * population
        infections[: 2 * LEAD] = rng.poisson(first * np.exp(growth * np.arange(-2 * LEAD, 0)))
        left = at_first = round(population * (1 - immune))
        for day in range(2 * LEAD, days):
            force = r[day] * generation @ infections[day : day - LEAD : -1] / at_first
            infections[day] = rng.binomial(left, -np.expm1(-force))
            left -= infections[day]
        if infections[cutoff - 1] > 1e-4 * population and infections[:cutoff].sum() < at_first / 4:
            break

    share = log_uniform(0.15, 0.6) if kind == "cases" else log_uniform(0.005, 0.02)
    events = _later(rng.binomial(infections, share), delay, rng)
    mean_stay = rng.uniform(4, 9)
    stay = rounded_gamma(Duration(mean=mean_stay, sd=0.8 * mean_stay), 0)
    beds = np.cumsum(events - _later(events, stay, rng))
    size, seen = log_uniform(20, 200), slice(2 * LEAD, cutoff)

    def noisy(counts: Floats, size: float) -> Floats:
        return np.rint(counts * rng.gamma(size, 1 / size, len(counts)))

    dates, measure = FIRST_DATE + np.arange(fitted), "cases" if kind == "cases" else "admissions"
    if kind == "weekly admissions":
        weeks = noisy(events[seen].reshape(-1, 7).sum(axis=1), 2 * size)
        series = {measure: build_series(measure, dates[6::7], weeks, "new", 7)[0]}
    else:
        daily = noisy(events[seen] * np.resize(WEEKDAYS, fitted), size)
        series = {measure: build_series(measure, dates, daily, "new", 1)[0]}
    if kind == "admissions and beds":
        in_use = noisy(beds[seen], 300)
        series["hospitalised"] = build_series("hospitalised", dates, in_use, "active", 1)[0]
    typed = dict(zip(("generation_time", "delay"), (f"{m}:{sd}" for m, sd in times), strict=True))
    future = (events if kind == "cases" else beds)[cutoff:].astype(float)
    observations = Observations(region="Here", series=series, population=population)
    return Intervention(kind, wandering, observations, typed, cut, wait, length, future)
