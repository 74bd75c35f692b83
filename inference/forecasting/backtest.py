"""Forecast from past cutoffs, and score the forecasts on what was then reported."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.core.processes import for_each
from flatcurve.core.values import FloatArray
from flatcurve.data.dataset import Dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.counts.incomplete import judge_ending
from flatcurve.inference.counts.nowcast import as_nowcast
from flatcurve.inference.counts.reports import WEEK, Reports, case_reports
from flatcurve.inference.forecasting.forecast import check_seed, forecast
from flatcurve.inference.forecasting.network.peers import Peers
from flatcurve.inference.forecasting.scores import SCORED_LEVELS, baseline_quantiles, log_score

WEEKS_SCORED = 2
MOST_CUTOFFS = 40
FEWEST_VERSIONS = 8  # with fewer, the default cutoffs take in the time before the first


@dataclass(frozen=True)
class ScoredWeek:
    """The forecast of one week's new cases from one cutoff."""

    region: str
    cutoff: date
    weeks_ahead: int
    observed: float
    quantiles: FloatArray  # at SCORED_LEVELS
    wis: float
    baseline_wis: float
    as_known: bool = False  # made from that day's version of the counts

    def quantile(self, level: float) -> float:
        return float(self.quantiles[np.isclose(SCORED_LEVELS, level)][0])

    def covered(self, share: float) -> bool:
        return self.quantile((1 - share) / 2) <= self.observed <= self.quantile((1 + share) / 2)


@dataclass(frozen=True)
class Skill:
    forecasts: int  # pairs of region and cutoff
    weeks_scored: int
    relative_wis: float | None  # None where the baseline was never wrong
    wis: float
    baseline_wis: float
    coverage_50: float
    coverage_90: float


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
    regions: Iterable[Observations],
    cutoffs: Sequence[date] = (),
    seed: int = 0,
    *,
    measure: Measure | None = None,
    dataset: Dataset | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    fork: bool = False,
    incomplete_days: int | None = None,
) -> Backtest:
    """Score each region at the cutoffs given, or at its own default ones.

    Given the `dataset` that they come from, each forecast draws on all its regions, as they were
    known at the cutoff. Without it, each region stands alone. `progress` counts cutoffs.
    """
    check_seed(seed)
    versions = dataset.versions.tolist() if dataset else []
    asked: dict[date, list[tuple[Observations, Reports]]] = {}
    places, skipped = {}, []
    for place, observations in enumerate(regions):
        places[observations.region] = place
        try:
            truth = judge_ending(case_reports(observations, measure=measure), incomplete_days).final
        except InputError as error:
            skipped.append(str(error))
            continue
        if not (chosen := set(cutoffs) or default_cutoffs(truth, versions)):
            skipped.append(
                f"{observations.region} has no date with two weeks of counts after it, and two "
                "whole weeks with some cases before it."
            )
        # How today's counts fill in was not known at the cutoffs.
        observations = observations.model_copy(update={"completeness": {}})
        for cutoff in chosen:
            asked.setdefault(cutoff, []).append((observations, truth))

    past = _Past(dataset, seed, measure)
    weeks: dict[tuple[int, date, int], ScoredWeek] = {}
    rounds = for_each(lambda day: past.scored(day, asked[day]), sorted(asked), fork)
    for done, (scored, reasons) in enumerate(rounds, start=1):
        # Two cutoffs between the same two reports make one forecast, which counts once.
        weeks |= {(places[one.region], one.cutoff, one.weeks_ahead): one for one in scored}
        skipped += reasons
        progress(done, len(asked))
    if not weeks:
        raise InputError(" ".join(["No forecast could be scored.", *skipped[:1]]))
    return Backtest([weeks[key] for key in sorted(weeks)], skipped)


class _Past:
    """Makes the forecasts of any cutoff again."""

    def __init__(self, dataset: Dataset | None, seed: int, measure: Measure | None) -> None:
        self.dataset, self.seed, self.measure = dataset, seed, measure

    @cached_property
    def _as_revised(self) -> Peers | None:
        return Peers.of(replace(self.dataset, history=[])) if self.dataset else None

    def scored(
        self, cutoff: date, regions: list[tuple[Observations, Reports]]
    ) -> tuple[list[ScoredWeek], list[str]]:
        known = self.dataset and self.dataset.known_on(cutoff)
        peers = Peers.of(known) if known and known.history else self._as_revised
        weeks, reasons = [], []
        for observations, truth in regions:
            then = peers.regions.get(observations.region) if peers else observations
            try:
                if then is None:
                    raise InputError(f"{observations.region} had no count yet on {cutoff}.")
                weeks += self._score(then, truth, cutoff, peers)
            except InputError as error:
                reasons.append(str(error))
        return weeks, reasons

    def _score(
        self, then: Observations, truth: Reports, cutoff: date, peers: Peers | None
    ) -> list[ScoredWeek]:
        days = WEEKS_SCORED * WEEK
        made = forecast(then, cutoff, days, self.seed, measure=self.measure, peers=peers)
        # A baseline that repeated an incomplete week would be too easy to beat.
        past = as_nowcast(case_reports(then, cutoff, self.measure))
        fan = made.weekly.whole_weeks()
        outcomes = truth.weekly(past.last_day + fan.days_ahead)
        scored = []
        for ahead, (observed, quantiles) in enumerate(
            zip(outcomes, fan.at(SCORED_LEVELS), strict=True), start=1
        ):
            baseline = baseline_quantiles(past, ahead)
            if baseline is None:
                raise InputError(
                    f"{made.region} lacks the two whole weeks of counts up to {cutoff} that the "
                    "baseline needs."
                )
            if np.isfinite(observed):
                wis, baseline_wis = (float(log_score(observed, q)) for q in (quantiles, baseline))
                task = (made.region, made.reference_date, ahead, float(observed))
                as_known = bool(peers and peers.versioned)
                scored.append(ScoredWeek(*task, quantiles, wis, baseline_wis, as_known))
        if not scored:
            raise InputError(
                f"{made.region} has no whole week of counts after {cutoff} to score on."
            )
        return scored
