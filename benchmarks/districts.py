"""Influenza in eight invented districts, with a known truth, as the files that an analyst gets.

It uses none of the product's models: a renewal process in a finite population, in whole days.
"""

import csv
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.outbreaks import LEAD, rounded_gamma
from flatcurve.data.diseases import Duration

WEEKS, AHEAD = 16, 91
LAST_DAY = date(2025, 1, 12)  # a Sunday, which ends the incomplete week
ADMITTED, STAY = 0.01, 6
_GENERATION = rounded_gamma(Duration(mean=2.6, sd=1.5), 1)
_DELAY = rounded_gamma(Duration(mean=4.6, sd=3.1), 0)
_STILL_IN = 1 - rounded_gamma(Duration(mean=STAY, sd=4.5), 0).cumsum()


@dataclass(frozen=True)
class District:
    name: str
    population: int
    first: float  # infections on the first day
    early: float  # the reproduction number before immunity, for ten weeks
    late: float  # and from then on

    def admissions(self, cut: float = 0, start: date = LAST_DAY) -> np.ndarray:
        """Expected on each day, to `AHEAD` days past the last. `cut` is in per cent."""
        days = LEAD + 7 * WEEKS + AHEAD
        r = np.where(np.arange(days) < LEAD + 70, self.early, self.late)
        r[LEAD + 7 * WEEKS + (start - LAST_DAY).days :] *= 1 - cut / 100
        infections = np.zeros(days)
        infections[:LEAD] = self.first * self.early ** (np.arange(-LEAD, 0) / 2.6)
        left = at_first = 0.8 * self.population
        for day in range(LEAD, days):
            force = r[day] * _GENERATION @ infections[day : day - LEAD : -1] / at_first
            infections[day] = -left * np.expm1(-force)
            left -= infections[day]
        return np.convolve(ADMITTED * infections, _DELAY)[LEAD:days]

    def weeks(self) -> np.ndarray:
        return self.admissions().reshape(-1, 7).sum(axis=1)

    def peak_beds(self, cut: float, start: date = LAST_DAY) -> float:
        beds = np.convolve(self.admissions(cut, start), _STILL_IN)
        return float(beds[7 * WEEKS : 7 * WEEKS + AHEAD].max())

    @property
    def growing(self) -> bool:
        return bool(self.weeks()[WEEKS] > self.weeks()[WEEKS - 1])


DISTRICTS = [
    District("Northgate", 2_400_000, 60, 1.06, 1.19),
    District("Eastmoor", 900_000, 30, 1.05, 1.15),
    District("Harbour", 1_500_000, 90, 1.03, 1.12),
    District("Kingsfold", 300_000, 10, 1.04, 1.17),
    District("Southvale", 1_200_000, 150, 1.12, 0.98),
    District("Westbrook", 700_000, 120, 1.11, 0.99),
    District("Old Town", 2_000_000, 400, 1.09, 0.97),
    District("Lakeside", 400_000, 60, 1.10, 0.95),
]
ENDS = [LAST_DAY - timedelta(weeks=n) for n in reversed(range(WEEKS))]


def reported(seed: int, filled: float) -> dict[str, list[int]]:
    """Each district's weekly counts. The last week has only the share `filled` of its own."""
    rng, counts = np.random.default_rng(seed), {}
    for district in DISTRICTS:
        weeks = rng.poisson(district.weeks()[:WEEKS] * rng.gamma(300, 1 / 300, WEEKS))
        weeks[-1] = rng.binomial(weeks[-1], filled)
        counts[district.name] = weeks.tolist()
    return counts


def write(path: Path, seed: int, filled: float, populations: bool = True) -> Path:
    counts, width = reported(seed, filled), 4 if populations else 3
    rows = [
        [end, one.name, counts[one.name][week], one.population]
        for week, end in enumerate(ENDS)
        for one in DISTRICTS
    ]
    with path.open("w", newline="") as file:
        header = ["Week ending", "District", "Admissions", "Population"]
        csv.writer(file).writerows(row[:width] for row in [header, *rows])
    return path
