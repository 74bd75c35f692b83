"""Where a fitted model lies clearly apart from the counts.

Totals hide what happens late, so new counts are compared, in weeks counted back from the window's
end. A week is missed if the gap is large as a ratio, and also against both the spread of the runs
and the scatter of that week's own daily counts. Stored fits are tested too, so this needs no SciPy.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np

from data.observations import Observations
from flatcurve.measures import Measure, accumulates
from flatcurve.values import Floats
from inference.counts.reports import WEEK, Reports
from inference.counts.weekdays import shares_against
from inference.result import Curves, FitResult, Miss

LAST_WEEKS = 14  # days, or a quarter of a shorter window
_SDS = 3.0
_RATIO, _RECENT_RATIO = 1.5, 1.25
_FEW = 2  # added to both sides of a ratio
_SLIGHT = 0.02  # likewise, as a share of the largest week, except in the last weeks
_UNSEEN_SCATTER = 0.1  # of a count that has no daily counts to show its own
_RIGID = 0.1  # on the log scale: how far the one curve of an ODE may stray
_NEAREST = 100  # runs. Chance shifts a whole run up or down, which would hide a wrong shape


@dataclass(frozen=True)
class Weeks:
    """One measure's new counts, or its mean level. `modelled` is weeks by runs."""

    starts: np.ndarray  # days of the window, like `ends`
    ends: np.ndarray
    observed: Floats
    variance: Floats  # of `observed`, from reporting
    modelled: Floats
    summed: bool

    @classmethod
    def of(cls, measure: Measure, days: np.ndarray, counts: Floats, runs: Floats) -> Self:
        """`counts` are as reported on `days`, and `runs` is the window's days by runs."""
        length = int(np.clip((days[-1] - days[0]) // 4, 1, WEEK))
        modelled, summed, firsts = runs[days], accumulates(measure), days
        scatter = np.abs(counts) + (_UNSEEN_SCATTER * counts) ** 2
        if summed:
            reports = Reports(days[1:], np.diff(days), np.diff(counts))
            counts, modelled, scatter = reports.counts, np.diff(modelled, axis=0), _scatter(reports)
            firsts, days = days[:-1] + 1, days[1:]
        # A short first week joins the second.
        number = np.minimum((days[-1] - days) // length, (days[-1] - firsts[0] + 1) // length - 1)
        edges = np.flatnonzero(np.diff(number, prepend=number[0] + 1))
        size = np.ones(len(edges)) if summed else np.diff(edges, append=len(days))
        return cls(
            firsts[edges],
            days[np.r_[edges[1:], len(days)] - 1],
            np.maximum(np.add.reduceat(counts, edges), 0) / size,
            np.add.reduceat(scatter, edges) / size,
            np.maximum(np.add.reduceat(modelled, edges), 0) / size[:, None],
            summed,
        )

    @property
    def recent(self) -> np.ndarray:
        return np.asarray(self.ends > self.ends[-1] - last_weeks(self.ends[-1] - self.starts[0]))

    @property
    def nearest(self) -> Floats:
        gaps = ((np.sqrt(self.modelled) - np.sqrt(self.observed)[:, None]) ** 2).sum(axis=0)
        return self.modelled[:, np.argsort(gaps, kind="stable")[:_NEAREST]]

    def missed(self) -> np.ndarray:
        """For each week: 1 where the model is too high, -1 where too low, and otherwise 0."""
        offset = np.where(self.recent, _FEW, max(_FEW, _SLIGHT * self.observed.max()))
        runs, seen = np.log(self.nearest + offset[:, None]), np.log(self.observed + offset)
        low, middle, high = np.quantile(runs, [0.05, 0.5, 0.95], axis=1)
        gap = middle - seen
        spread = np.where(gap > 0, middle - low, high - middle) / 1.645
        # Reporting scatter, as a share of the larger count: zeros have none of their own.
        larger = np.exp(np.maximum(middle, seen))
        variance = spread**2 + self.variance / (self.observed + offset) / larger
        if runs.shape[1] == 1:
            variance += _RIGID**2 + 1 / larger
        large = np.abs(gap) > np.log(np.where(self.recent, _RECENT_RATIO, _RATIO))
        return np.asarray(np.sign(gap) * (large & (np.abs(gap) > _SDS * np.sqrt(variance))))

    def miss(self, measure: Measure, start: date, weeks: np.ndarray, recent: bool) -> Miss:
        combine = np.sum if self.summed else np.mean
        return Miss(
            quantity=measure,
            start=start + timedelta(int(self.starts[weeks[0]])),
            end=start + timedelta(int(self.ends[weeks[-1]])),
            modelled=float(np.median(combine(self.nearest[weeks], axis=0))),
            observed=float(combine(self.observed[weeks])),
            recent=recent,
        )


def last_weeks(days: int) -> int:
    """How many days at the end of a window bear on today."""
    return int(np.clip(days // 4, 1, LAST_WEEKS))


def _scatter(reports: Reports) -> Floats:
    """Each report's squared gap from the week around it, weekdays apart."""
    counts = np.maximum(reports.counts, 0)
    unseen = counts + (_UNSEEN_SCATTER * counts) ** 2
    if np.median(reports.spans) > 3 or len(reports) < 3:
        return unseen
    # Where the week runs off an end, its neighbours stand in: a level line would show a trend.
    half = min(3, (len(reports) - 1) // 2)
    rates = np.pad(reports.counts / reports.spans, half, mode="reflect")
    around = np.convolve(rates, np.full(2 * half + 1, 1 / (2 * half + 1)), "valid")
    expected = np.maximum(around, 0.1) * reports.spans
    shares = shares_against(Reports(reports.ends, reports.spans, counts), expected)
    expected *= reports.exposures(shares) / reports.spans
    return np.asarray((reports.counts - expected) ** 2 * (2 * half + 1) / (2 * half))


def stretches(signs: np.ndarray) -> Iterator[np.ndarray]:
    """The indices of each unbroken run of 1 or of -1."""
    parts = np.split(np.arange(len(signs)), np.flatnonzero(np.diff(signs)) + 1)
    return (part for part in parts if signs[part[0]])


def _tested(curves: Mapping[Measure, Curves]) -> list[Measure]:
    """Recoveries come in lumps, and say little of the outbreak's course. New cases say most."""
    compared = [measure for measure, one in curves.items() if one.compared]
    implied = ["cases"] if {"active", "recovered"} <= {*compared} and "cases" in curves else []
    new = [m for m in (*implied, *compared) if accumulates(m) and m != "recovered"]
    current = [m for m in compared if not accumulates(m) and not (new and m == "active")]
    return [m for m in dict.fromkeys([*new, *current]) if len(curves[m].observed) > 2]


def _weeks(measure: Measure, curves: Curves, start: date, runs: Floats) -> Weeks:
    days = (curves.observed_dates - np.datetime64(start)).astype(int)
    return Weeks.of(measure, days, curves.observed, runs)


def missed_weeks(
    curves: Mapping[Measure, Curves], start: date, predicted: Mapping[Measure, Floats]
) -> list[Miss]:
    """`predicted` is days by runs."""
    found = []
    for measure in _tested(curves):
        weeks = _weeks(measure, curves[measure], start, predicted[measure])
        found += [
            weeks.miss(measure, start, part, bool(weeks.recent[part].any()))
            for part in stretches(weeks.missed())
        ]
    return found


def worst_week(measure: Measure, curves: Curves, start: date, runs: Floats) -> Miss:
    """Where to look, in a curve that is missed as a whole."""
    weeks = _weeks(measure, curves, start, runs)
    gaps = np.abs(np.sqrt(np.median(weeks.nearest, axis=1)) - np.sqrt(weeks.observed))
    return weeks.miss(measure, start, np.argmax(gaps, keepdims=True), recent=False)


def gravest_first(misses: list[Miss]) -> tuple[Miss, ...]:
    def gravity(miss: Miss) -> tuple[bool, bool, bool, float]:
        gap = abs(miss.modelled**0.5 - miss.observed**0.5)
        return miss.recent, miss.quantity != "recovered", miss.quantity != "Rt", gap

    return tuple(sorted(misses, key=gravity, reverse=True))


def misses_in_stored(result: FitResult, observations: Observations) -> tuple[Miss, ...]:
    """By the few runs that a result keeps for its charts."""
    runs = {measure: curves.draws.T for measure, curves in result.curves.items()}
    return gravest_first(missed_weeks(result.curves, result.start, runs))
