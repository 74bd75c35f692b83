"""Set scenarios beside the baseline. Each draw is compared with itself, under the same luck."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from flatcurve.core.errors import InputError, unknown
from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.posterior import estimate
from flatcurve.inference.quantiles import Band, Estimate
from flatcurve.inference.result import ESTIMATE_KEYS
from flatcurve.inference.scenarios.baseline import NEW_CASES, TOTAL_CASES, AnyBaseline
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.scenarios.scenario import Scenario
from flatcurve.models.change import Change

BASELINE = Scenario("Baseline")
MOST_SCENARIOS = 5
DAYS_AHEAD, LONGEST_AHEAD = 90, 365
_UNFINISHED = 0.005  # of all cases, in the last week
_Z = 1.96
_TOTAL_ADMISSIONS = "total-admissions"


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    curves: dict[str, Band[Floats]]
    peak: Estimate
    peak_day: Estimate
    total_cases: Estimate  # empty for a model that counts no cases
    cases_averted: Estimate  # negative where the scenario adds cases
    over_capacity: Estimate  # the share of runs; its interval is the error of having few runs
    rising: float  # the share of runs whose peak is in the last days
    unfinished: float  # the share that are still adding cases at the end
    total_admissions: Estimate = field(default_factory=Band)
    admissions_averted: Estimate = field(default_factory=Band)
    climbing: float = 0  # the share of runs that are rising at the end, to a new high or not


@dataclass(frozen=True)
class Comparison:
    baseline: AnyBaseline
    watch: str  # the curve that the peak and the capacity refer to
    capacity: float | None
    days: int  # the last one run
    outcomes: tuple[Outcome, ...]  # the baseline's first


def compare(
    baseline: AnyBaseline,
    scenarios: Sequence[Scenario],
    days_ahead: int = DAYS_AHEAD,
    watch: str | None = None,
    capacity: float | None = None,
) -> Comparison:
    watch = watch or next(iter(baseline.watchable))
    if watch not in baseline.watchable:
        raise unknown("curve", watch, baseline.watchable)
    _check(scenarios, days_ahead, capacity)
    if isinstance(baseline, PresentBaseline):
        for scenario in scenarios:
            if scenario.start < baseline.calendar.last_day:
                raise InputError(f"Scenario '{scenario.name}': {baseline.too_early}")
    outcomes = [
        _outcome(baseline, each, days_ahead, watch, capacity) for each in (BASELINE, *scenarios)
    ]
    days = baseline.calendar.last_day + days_ahead
    return Comparison(baseline, watch, capacity, days, tuple(outcomes))


@lru_cache(maxsize=2 * (MOST_SCENARIOS + 1))
def _run(baseline: AnyBaseline, changes: tuple[Change, ...], days_ahead: int) -> dict[str, Floats]:
    """A baseline's run, cached so that moving one slider reruns one scenario."""
    return baseline.run(changes, days_ahead)


def _check(scenarios: Sequence[Scenario], days_ahead: int, capacity: float | None) -> None:
    if not 1 <= days_ahead <= LONGEST_AHEAD:
        raise InputError(
            f"Scenarios run 1 to {LONGEST_AHEAD} days past the data, not {days_ahead}."
        )
    if capacity is not None and not 0 < capacity < math.inf:
        raise InputError(f"The capacity must be a number above 0, not {capacity:g}.")
    if len(scenarios) > MOST_SCENARIOS:
        raise InputError(f"At most {MOST_SCENARIOS} scenarios can be compared at once.")
    names = [BASELINE.name, *(scenario.name for scenario in scenarios)]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Two scenarios are named '{repeated[0]}'. Give each its own name.")


@lru_cache(maxsize=2 * (MOST_SCENARIOS + 1))
def _outcome(
    baseline: AnyBaseline, scenario: Scenario, days_ahead: int, watch: str, capacity: float | None
) -> Outcome:
    unchanged = _run(baseline, (), days_ahead)
    curves = unchanged if scenario is BASELINE else _run(baseline, scenario.changes, days_ahead)
    peaks, peak_days = curves[watch].max(axis=1), curves[watch].argmax(axis=1)
    totals = averted = np.empty(0)
    unfinished = 0.0
    if TOTAL_CASES in curves:
        totals, new = curves[TOTAL_CASES][:, -1], curves[NEW_CASES]
        averted = unchanged[TOTAL_CASES][:, -1] - totals
        unfinished = np.mean(new[:, -WEEK:].sum(axis=1) > _UNFINISHED * new.sum(axis=1))
    admissions = spared = np.empty(0)
    if _TOTAL_ADMISSIONS in curves:
        admissions = curves[_TOTAL_ADMISSIONS][:, -1]
        spared = unchanged[_TOTAL_ADMISSIONS][:, -1] - admissions
    days = curves[watch].shape[1]
    # Chance can put the highest day of a slow rise some days before the end.
    edge = int(np.clip(days // 10, 1, WEEK)) if isinstance(baseline, PresentBaseline) else 2
    return Outcome(
        scenario=scenario,
        curves={name: Band.of_draws(values) for name, values in curves.items()},
        peak=_spread(peaks),
        peak_day=_spread(peak_days + float(baseline.first_day)),
        total_cases=_spread(totals),
        cases_averted=_spread(averted),
        over_capacity=Band() if capacity is None else _share(peaks > capacity),
        rising=float(np.mean(peak_days >= days - edge)),
        unfinished=float(unfinished),
        total_admissions=_spread(admissions),
        admissions_averted=_spread(spared),
        climbing=climbing(curves[watch]),
    )


def climbing(runs: Floats) -> float:
    """The share of runs whose last week lies clearly above the week before."""
    span = min(WEEK, runs.shape[1] // 2)
    if not span:
        return 0
    last, before = runs[:, -span:].sum(axis=1), runs[:, -2 * span : -span].sum(axis=1)
    return float(np.mean(last > before + 2 * np.sqrt(before.clip(1))))


def _spread(values: Floats) -> Estimate:
    return estimate(values, names=(*ESTIMATE_KEYS, "q05", "q95"))


def _share(happened: np.ndarray) -> Estimate:
    """The share of runs, with Wilson's 95% interval."""
    share, runs = float(happened.mean()), len(happened)
    if runs == 1:
        return Band(median=share)
    centre = (runs * share + _Z**2 / 2) / (runs + _Z**2)
    reach = _Z * math.sqrt(runs * share * (1 - share) + _Z**2 / 4) / (runs + _Z**2)
    return Band(median=share, q025=max(centre - reach, 0), q975=min(centre + reach, 1))
