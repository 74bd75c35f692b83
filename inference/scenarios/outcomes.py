"""Set scenarios beside the baseline. Each draw is compared with itself, under the same luck."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from flatcurve.errors import InputError, unknown
from flatcurve.values import Floats
from inference.posterior import band, estimate
from inference.result import Band, Estimate
from inference.scenarios.baseline import NEW_CASES, TOTAL_CASES, Baseline
from inference.scenarios.scenario import Scenario

BASELINE = Scenario("Baseline")
MOST_SCENARIOS = 5
DAYS_AHEAD, LONGEST_AHEAD = 90, 365
_WEEK = 7
_UNFINISHED = 0.005  # of all cases, in the last week
_Z = 1.96

# Moving one slider then reruns one scenario.
_run = lru_cache(maxsize=2 * (MOST_SCENARIOS + 1))(Baseline.run)


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    curves: dict[str, Band]
    peak: Estimate
    peak_day: Estimate
    total_cases: Estimate  # empty for a model that counts no cases
    cases_averted: Estimate  # negative where the scenario adds cases
    over_capacity: Estimate  # the share of runs; its interval is the error of having few runs
    rising: float  # the share of runs whose peak is in the last days
    unfinished: float  # the share that are still adding cases at the end


@dataclass(frozen=True)
class Comparison:
    baseline: Baseline
    watch: str  # the curve that the peak and the capacity refer to
    capacity: float | None
    days: int  # the last one run
    outcomes: tuple[Outcome, ...]  # the baseline's first


def compare(
    baseline: Baseline,
    scenarios: Sequence[Scenario],
    days_ahead: int = DAYS_AHEAD,
    watch: str | None = None,
    capacity: float | None = None,
) -> Comparison:
    watch = watch or next(iter(baseline.watchable))
    if watch not in baseline.watchable:
        raise unknown("curve", watch, baseline.watchable)
    _check(scenarios, days_ahead, capacity)
    unchanged = _run(baseline, (), days_ahead)
    outcomes = [_outcome(BASELINE, unchanged, unchanged, watch, capacity)]
    for scenario in scenarios:
        curves = _run(baseline, scenario.changes, days_ahead)
        outcomes.append(_outcome(scenario, curves, unchanged, watch, capacity))
    days = baseline.calendar.last_day + days_ahead
    return Comparison(baseline, watch, capacity, days, tuple(outcomes))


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


def _outcome(
    scenario: Scenario,
    curves: dict[str, Floats],
    unchanged: dict[str, Floats],
    watch: str,
    capacity: float | None,
) -> Outcome:
    peaks, peak_days = curves[watch].max(axis=1), curves[watch].argmax(axis=1)
    totals = averted = np.empty(0)
    unfinished = 0.0
    if TOTAL_CASES in curves:
        totals, new = curves[TOTAL_CASES][:, -1], curves[NEW_CASES]
        averted = unchanged[TOTAL_CASES][:, -1] - totals
        unfinished = np.mean(new[:, -_WEEK:].sum(axis=1) > _UNFINISHED * new.sum(axis=1))
    return Outcome(
        scenario=scenario,
        curves={name: band(values) for name, values in curves.items()},
        peak=estimate(peaks),
        peak_day=estimate(peak_days.astype(float)),
        total_cases=estimate(totals),
        cases_averted=estimate(averted),
        over_capacity=Estimate() if capacity is None else _share(peaks > capacity),
        rising=float(np.mean(peak_days >= curves[watch].shape[1] - 2)),
        unfinished=float(unfinished),
    )


def _share(happened: np.ndarray) -> Estimate:
    """With Wilson's 95% interval."""
    share, runs = float(happened.mean()), len(happened)
    if runs == 1:
        return Estimate(median=share)
    centre = (runs * share + _Z**2 / 2) / (runs + _Z**2)
    reach = _Z * math.sqrt(runs * share * (1 - share) + _Z**2 / 4) / (runs + _Z**2)
    return Estimate(median=share, q025=max(centre - reach, 0), q975=min(centre + reach, 1))
