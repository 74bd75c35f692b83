"""A line to stay under, and the smallest cut in contacts that does so."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from flatcurve.inference.scenarios.outcomes import Comparison, climbing
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.scenarios.scenario import Scenario

RISK = 0.1  # the chance of passing capacity that a cut must keep under
_NEAR = 2 * RISK
_COARSE = 10  # per cent
_ROOM = 1.5  # a record under this multiple of today's level leaves nothing to decide
_LEAST_EXAMPLE = 5


class Example(NamedTuple):
    capacity: float
    meaning: str


def example_capacity(baseline: PresentBaseline, curve: str) -> Example:
    """A capacity for a user who has given none. Nobody's real capacity is known here."""
    highest, level = baseline.highest(curve), baseline.level(curve)
    found = Example(highest, "the highest level so far")
    if highest < _ROOM * level:
        found = Example(2 * level, "twice the latest level")
    if found.capacity < _LEAST_EXAMPLE:
        return Example(_LEAST_EXAMPLE, "a round number")
    return found._replace(capacity=round(float(f"{found.capacity:.2g}")))


@dataclass(frozen=True)
class SmallestCut:
    verdict: Literal["found", "none is needed", "no cut is enough", "already over capacity"]
    percent: int | None = None
    chance: float | None = None  # with that cut; if none is enough, the least that any gives
    only_delays: bool = False  # most runs are climbing at the end
    milder: tuple[int, float] | None = None  # a much smaller cut that comes near, and its chance


def smallest_cut(comparison: Comparison, scenario: Scenario) -> SmallestCut | None:
    """The smallest cut in whole per cent, on the scenario's days and with its other settings."""
    baseline, capacity = comparison.baseline, comparison.capacity
    if not isinstance(baseline, PresentBaseline) or capacity is None:
        return None
    if "contact" not in baseline.draws.model.levers:
        return None
    days_ahead = comparison.days - baseline.calendar.last_day
    plan = replace(scenario, name="Any", contacts=0)
    return _search(baseline, plan, days_ahead, comparison.watch, capacity)


@lru_cache(maxsize=32)
def _search(
    baseline: PresentBaseline, plan: Scenario, days_ahead: int, watch: str, capacity: float
) -> SmallestCut:
    """A deep cut that ends can bring a higher rebound, so bisection alone could miss the answer."""
    if baseline.level(watch) > capacity:
        return SmallestCut("already over capacity")
    chances, delays = {}, {}

    def is_enough(cut: int) -> bool:
        runs = baseline.run(replace(plan, contacts=-cut).changes, days_ahead)[watch]
        chances[cut] = float(np.mean(runs.max(axis=1) > capacity))
        delays[cut] = climbing(runs) > 0.5
        return chances[cut] < RISK

    high = next(filter(is_enough, range(0, 101, _COARSE)), None)
    # Where those already infected bring a risk near the limit, its last points cost most of a cut.
    near = [(cut, chance) for cut, chance in chances.items() if cut and chance < _NEAR]
    milder = near[0] if near and (high is None or high - near[0][0] > 2 * _COARSE) else None
    if high is None:
        return SmallestCut("no cut is enough", chance=min(chances.values()), milder=milder)
    low = max(high - _COARSE, 0)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    if not high:
        return SmallestCut("none is needed", high, chances[high], delays[high])
    return SmallestCut("found", high, chances[high], delays[high], milder)
