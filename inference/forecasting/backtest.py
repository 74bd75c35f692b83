"""Forecast from past cutoffs, and score the forecasts on what was then reported."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from datetime import date
from typing import Any

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.processes import for_each
from flatcurve.core.progress import OnProgress, silent
from flatcurve.inference.counts.nowcast import as_nowcast
from flatcurve.inference.counts.reports import WEEK, Reports
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.forecasting.scores import SCORED_LEVELS, baseline_quantiles, log_score
from flatcurve.inference.quantiles import Band

WEEKS_SCORED = 2
MOST_CUTOFFS = 40
MOST_NOTICES = 10
FEWEST_VERSIONS = 8  # with fewer, the default cutoffs take in the time before the first


@dataclass(frozen=True)
class ScoredWeek:
    """The forecast of one week's new cases from one cutoff."""

    region: str
    cutoff: date
    weeks_ahead: int
    observed: float
    band: Band[float]  # at SCORED_LEVELS
    wis: float
    baseline_wis: float
    as_known: bool  # made from that day's version of the counts

    def covered(self, share: float) -> bool:
        low, high = self.band.at([(1 - share) / 2, (1 + share) / 2])
        return bool(low <= self.observed <= high)


@dataclass(frozen=True)
class Skill:
    forecasts: int  # pairs of region and cutoff
    weeks_scored: int
    relative_wis: float | None  # None where the baseline was never wrong
    wis: float
    baseline_wis: float
    coverage_50: float
    coverage_90: float


SKILL_COLUMNS = ("region", "weeks_ahead", *(field.name for field in fields(Skill)))


@dataclass(frozen=True)
class Backtest:
    weeks: list[ScoredWeek]
    skipped: list[str]  # why each forecast that was asked for is not among them

    @property
    def skill(self) -> Skill:
        return skill(self.weeks)

    @property
    def as_known(self) -> int:
        """The forecasts that were made from the counts as they were known at the time."""
        return len({(week.region, week.cutoff) for week in self.weeks if week.as_known})

    @property
    def hindsight(self) -> str:
        """What the past forecasts knew, in a sentence or two."""
        revised = self.skill.forecasts - self.as_known
        if not revised:
            return "Each past forecast used the counts as they were known on its day."
        which = (
            f"The data keep no version old enough for {revised:,} of the forecasts, which"
            if self.as_known
            else "The data keep no versions from those dates, so the past forecasts"
        )
        return (
            f"{which} used the counts as they now stand. Where counts were revised, forecasts made "
            "at the time would have done worse."
        )

    def by_region(self) -> dict[str, Skill]:
        regions = dict.fromkeys(week.region for week in self.weeks)
        return {name: skill([w for w in self.weeks if w.region == name]) for name in regions}

    def by_weeks_ahead(self) -> dict[int, Skill]:
        horizons = sorted({week.weeks_ahead for week in self.weeks})
        return {k: skill([w for w in self.weeks if w.weeks_ahead == k]) for k in horizons}

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """The skill in each region, for each week ahead, and over all, under SKILL_COLUMNS."""
        yield from ((name, None, *astuple(found)) for name, found in self.by_region().items())
        yield from (("All", k, *astuple(found)) for k, found in self.by_weeks_ahead().items())
        yield "All", None, *astuple(self.skill)

    def document(self) -> dict[str, Any]:
        """The scores as JSON."""
        return asdict(self.skill) | {
            "regions": [{"region": name} | asdict(s) for name, s in self.by_region().items()],
            "horizons": [{"weeks_ahead": k} | asdict(s) for k, s in self.by_weeks_ahead().items()],
            "cutoffs": sorted({str(week.cutoff) for week in self.weeks}),
            "forecasts_as_known": self.as_known,
            "skipped": self.skipped,
        }

    def notices(self) -> Iterator[str]:
        yield self.hindsight
        yield from (f"Left out: {reason}" for reason in self.skipped[:MOST_NOTICES])
        if (more := len(self.skipped) - MOST_NOTICES) > 0:
            yield f"{more:,} more were left out. The JSON (--json) lists them all."


def skill(weeks: Sequence[ScoredWeek]) -> Skill:
    wis, baseline = np.mean([(week.wis, week.baseline_wis) for week in weeks], axis=0).tolist()
    return Skill(
        forecasts=len({(week.region, week.cutoff) for week in weeks}),
        weeks_scored=len(weeks),
        relative_wis=wis / baseline if baseline > 1e-12 else None,
        wis=wis,
        baseline_wis=baseline,
        coverage_50=float(np.mean([week.covered(0.5) for week in weeks])),
        coverage_90=float(np.mean([week.covered(0.9) for week in weeks])),
    )


def default_cutoffs(reports: Reports, versions: Sequence[date] = ()) -> list[date]:
    """Dates whole weeks apart, across the part of a series that has cases and can be scored.

    A cutoff needs two weeks of counts on each side, and a case in the two weeks before it:
    forecasts of nothing from nothing would flatter the coverage. Where there are `versions`, each
    moves on to the day when its count was published.
    """
    if not len(reports):
        return []
    days = np.arange(reports.last_day - WEEKS_SCORED * WEEK, reports.first_day, -WEEK)[::-1]
    on_reports = np.searchsorted(reports.ends, days, "right") - 1
    days = np.unique(reports.ends[on_reports[on_reports >= 0]])
    days = days[reports.weekly(days) + reports.weekly(days - WEEK) > 0]
    published = np.array([*(day.toordinal() for day in versions), date.max.toordinal()])
    next_version = published[np.searchsorted(published, days)]
    if len(soon := np.unique(next_version[next_version < days + 2 * WEEK])) >= FEWEST_VERSIONS:
        days = soon
    step = max(math.ceil(len(days) / MOST_CUTOFFS), 1)
    return [date.fromordinal(day) for day in days[::-step][::-1]]


def backtest(
    truths: Mapping[str, Reports],
    cutoffs: Sequence[date],
    versions: Sequence[date],
    forecaster: Callable[[date, str], Forecast],
    fork: bool = False,
    progress: OnProgress = silent,
) -> Backtest:
    """Score each region on its final counts, at the cutoffs given or at its own default ones.

    `forecaster` makes a region's forecast as on an earlier day, and is asked one day at a time.
    """
    asked: dict[date, list[str]] = {}
    skipped = []
    for region, truth in truths.items():
        if not (chosen := set(cutoffs) or default_cutoffs(truth, versions)):
            skipped.append(
                f"{region} has no date with two weeks of counts after it, and two whole weeks with "
                "some cases before it."
            )
        for cutoff in chosen:
            asked.setdefault(cutoff, []).append(region)

    def score(cutoff: date) -> Backtest:
        scored, as_known = Backtest([], []), bool(versions) and cutoff >= versions[0]
        for region in asked[cutoff]:
            try:
                made = forecaster(cutoff, region)
                scored.weeks.extend(_score(made, truths[region], cutoff, as_known))
            except InputError as error:
                scored.skipped.append(str(error))
        return scored

    places = {region: place for place, region in enumerate(truths)}
    weeks: dict[tuple[int, date, int], ScoredWeek] = {}
    for scored in for_each(score, sorted(asked), fork, progress):
        # Two cutoffs between the same two reports make one forecast, which counts once.
        weeks |= {(places[w.region], w.cutoff, w.weeks_ahead): w for w in scored.weeks}
        skipped += scored.skipped
    if not weeks:
        raise InputError(" ".join(["No forecast could be scored.", *skipped[:1]]))
    return Backtest([weeks[key] for key in sorted(weeks)], skipped)


def _score(made: Forecast, truth: Reports, cutoff: date, as_known: bool) -> list[ScoredWeek]:
    past = as_nowcast(made.reports)  # a baseline that repeated an incomplete week would be too easy
    fan = made.weekly.whole_weeks()
    outcomes = truth.weekly(past.last_day + fan.days_ahead)
    scored = []
    for ahead, observed in enumerate(outcomes, start=1):
        quantiles, baseline = fan.at(SCORED_LEVELS)[ahead - 1], baseline_quantiles(past, ahead)
        if baseline is None:
            raise InputError(
                f"{made.region} lacks the two whole weeks of counts up to {cutoff} that the "
                "baseline needs."
            )
        if np.isfinite(observed):
            wis, baseline_wis = (float(log_score(observed, q)) for q in (quantiles, baseline))
            band = Band.of(SCORED_LEVELS, quantiles)
            task = (made.region, made.reference_date, ahead, float(observed))
            scored.append(ScoredWeek(*task, band, wis, baseline_wis, as_known))
    if not scored:
        raise InputError(f"{made.region} has no whole week of counts after {cutoff} to score on.")
    return scored
