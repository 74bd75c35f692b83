"""How often a suspect ending is noticed, and how often the notice hides a real fall.

A fall is hidden where the counts taken as they are give `falling` or `likely falling`, that is
true, and the notice turns it into another verdict. Seeds under 2,000 were used in tuning.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
from scipy.stats import gamma

from benchmarks.outbreaks import (
    SimulatedOutbreak,
    outbreak_of,
    rounded_gamma,
    simulate,
    timing_of,
    trend_in,
)
from benchmarks.reference import reference_data
from flatcurve.core.processes import for_each
from flatcurve.data.dataset import Dataset
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.counts.choosing import chosen_measure
from flatcurve.inference.counts.reports import reports_of
from flatcurve.inference.renewal.now import Situation
from flatcurve.outbreak import Outbreak

SEEDS = range(2000, 2180)
# The share of each of the last days' counts that is there, and the days that a count covers.
SHORT = {
    "late reports": ([0.9, 0.75, 0.55, 0.35, 0.1], 1),
    "reports a week late on average": (gamma(2, scale=3.5).cdf(np.arange(30, 0, -1) - 0.5), 1),
    "a holiday": ([0.4] * 4, 1),
    "part of a week": ([0] * 4, 7),
}


def falls(one: Situation) -> bool:
    return one.trend.endswith("falling")


def shortened(seeds: Iterable[int], shares: list[float], period: int) -> dict[str, float]:
    """Of the outbreaks that grow on their last day."""

    def judged(seed: int) -> list[bool]:
        outbreak, rng = simulate(seed), np.random.default_rng(seed)
        counts = outbreak.counts.copy()
        counts[-len(shares) :] = rng.binomial(counts[-len(shares) :].astype(int), shares)
        short = replace(outbreak, counts=counts)
        one, face = (trend_in(outbreak_of(short, period, days), "Here") for days in (None, 0))
        held = one.rt is not None and one.rt.q05 <= outbreak.rt[-1] <= one.rt.q95
        return [one.suspect, held, falls(one), falls(face)]

    rows = list(for_each(judged, [seed for seed in seeds if simulate(seed).rt[-1] > 1]))
    names = ("noticed", "90% band holds Rt", "called a fall", "called a fall, with no notice")
    return {"outbreaks": len(rows), **dict(zip(names, np.mean(rows, axis=0), strict=True))}


def lockdown(seed: int, days_since: int) -> SimulatedOutbreak:
    """Rt drops from 1.3 to 0.6 in a day, with a generation time of 4.7 days and a delay of 5.6."""
    timing, rng = timing_of((4.7, 2.9), (5.6, 2.8)), np.random.default_rng(seed)
    generation, delay = rounded_gamma(timing.generation_time, 1), rounded_gamma(timing.delay, 0)
    rt, lead = np.r_[np.full(60, 1.3), np.full(days_since, 0.6)], len(generation)
    infections = np.r_[30 * np.exp(0.058 * np.arange(-lead, 0)), np.zeros(len(rt))]
    for day in range(lead, len(infections)):
        infections[day] = rt[day - lead] * generation @ infections[day : day - lead : -1]
    expected = np.convolve(infections, delay)[lead : lead + len(rt)]
    return SimulatedOutbreak(
        "lockdown", timing, rt, rng.negative_binomial(50, 50 / (50 + expected)) * 1.0
    )


def _hidden(rows: Iterable[tuple[bool, bool, bool]]) -> dict[str, float]:
    """From whether each ending is noticed, is a fall that the counts show, and is called one."""
    noticed, shown, called = np.array(list(rows)).T
    return {
        "endings": len(noticed),
        "noticed": noticed.mean(),
        "real falls shown": int(shown.sum()),
        "hidden": 1 - called[shown].mean(),
    }


def _judged(outbreak: Outbreak, region: str, real: bool) -> tuple[bool, bool, bool]:
    one = face = trend_in(outbreak, region)
    if one.suspect:
        face = trend_in(outbreak.with_settings(incomplete_days=0), region)
    return one.suspect, real and falls(face), falls(one)


def hidden_in_simulations(outbreaks: list[SimulatedOutbreak]) -> dict[str, float]:
    def judged(at: int) -> tuple[bool, bool, bool]:
        return _judged(outbreak_of(outbreaks[at]), "Here", outbreaks[at].rt[-1] < 1)

    return _hidden(for_each(judged, range(len(outbreaks))))


def hidden_in_reports(dataset: Dataset, disease: str, ends: list[date]) -> dict[str, float]:
    """A fall is real if the next two weeks each have fewer counts than the last, complete one."""
    tasks = []
    for region in dataset.region_names:
        reports = reports_of(dataset.observations(region), chosen_measure(dataset, ""))
        for end in ends if len(reports) else []:
            before, last, *later = reports.weekly(end.toordinal() + np.array([-7, 0, 7, 14]))
            if before >= 100:
                tasks.append((region, end, bool(max(later) < last)))

    def judged(at: int) -> tuple[bool, bool, bool]:
        region, end, real = tasks[at]
        return _judged(Outbreak(dataset, disease=disease, end=end), region, real)

    return _hidden(for_each(judged, range(len(tasks))))


def measure() -> dict[str, Any]:
    influenza = replace(reference_data("feeds/target-hospital-admissions.csv"), history=[])
    saturdays = [date(2023, 11, 4) + timedelta(14 * i) for i in range(38)]
    days = [date(2020, 5, 6) + timedelta(97 * i) for i in range(8)]
    return {
        **{name: shortened(SEEDS, *how) for name, how in SHORT.items()},
        "complete counts": hidden_in_simulations([simulate(seed) for seed in SEEDS]),
        "6 to 20 days into a lockdown": hidden_in_simulations(
            [lockdown(seed, 6 + seed % 15) for seed in SEEDS]
        ),
        "US influenza": hidden_in_reports(influenza, "influenza", saturdays),
        "JHU": hidden_in_reports(load_dataset("jhu"), "covid-19", days),
    }
