"""Bring each run to the latest counts, so that the future starts from what was reported.

On the last fitted day, active cases are scaled to the reported number. The infected whom no count
shows are scaled by how far the run missed the last week's new counts. The total of cases is moved
to the reported total, and the susceptible make up the difference.

A scenario takes the baseline's correction too: in proportion where it has fewer people than the
baseline, and as the same number of people where it has more. So a scenario with no change stays
equal to the baseline, and a small miss is not multiplied into a large outbreak.
"""

from dataclasses import dataclass

import numpy as np

from flatcurve.core.measures import MEASURES, Measure
from flatcurve.core.values import Floats
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.scenarios.draws import Draws, over_data
from flatcurve.models.description import INFECTED
from flatcurve.models.model import Model

_RECENT_DAYS = 7
FEW_CASES = 10  # added to both sides of a ratio, since small counts differ by chance


@dataclass(frozen=True)
class CountGap:
    """A latest count, against the median run's before its correction."""

    measure: Measure
    days: int  # that the new counts cover, or 0 for the count on one day
    reported: float
    modelled: float


@dataclass(frozen=True, eq=False)
class Anchor:
    state: Floats  # the baseline's on the last day, as slots by draws
    factors: Floats  # likewise
    first_total: Floats  # of cases, on the scale of the data
    rise: Floats  # in the baseline's total, up to the last day
    gap: Floats  # what that total lacks
    misses: tuple[CountGap, ...]

    def corrected_state(self, state: Floats) -> Floats:
        return state + (self.factors - 1) * np.minimum(state, self.state)

    def corrected_total(self, rise: Floats) -> Floats:
        """The corrected total of cases, from the rise since day 0, as days by draws."""
        share = np.divide(rise, self.rise, out=np.ones_like(rise), where=rise < self.rise)
        return self.first_total + rise + self.gap * share


def anchor_of(problem: Problem, draws: Draws) -> Anchor:
    model, curves = draws.model, over_data(problem, draws)
    cases = model.reported_level("cases") if "cases" in model.network.measures else None
    runs = draws.start({"cases": cases} if cases else {})
    totals = runs.advance(problem.window.days).get("cases", np.zeros((1, len(draws))))
    state, factors, misses = runs.state, np.ones_like(runs.state), []
    infected = slots_with(model, *INFECTED)

    fitted = set(problem.measures)
    if {"active", "recovered"} <= fitted and "cases" in problem.targets:
        fitted.add("cases")  # their sum
    # Recoveries say least about who is infected now.
    lead = next((m for m in MEASURES if m in fitted - {"recovered"}), "recovered")
    days, reported, modelled = _latest(problem, lead, curves[lead])
    factors[infected] = (reported + FEW_CASES) / (modelled + FEW_CASES)
    if lead != "active":
        misses.append(CountGap(lead, days, reported, float(np.median(modelled))))
    if "active" in fitted:
        _, reported, modelled = _latest(problem, "active", curves["active"])
        counted = [slot for slot in infected if slot in slots_in(model, "active")]
        factors[counted] = _ratio(reported, modelled)
        misses.append(CountGap("active", 0, reported, float(np.median(modelled))))

    first_total, rise, gap = totals[0], totals[-1] - totals[0], np.zeros(len(draws))
    if "cases" in fitted:
        target, first_total = problem.targets["cases"], curves["cases"][0]
        gap = np.maximum(target.levels[-1] - curves["cases"][target.days[-1]], -rise)
        in_all = float(np.median(rise + gap)), float(np.median(rise))
        misses.append(CountGap("cases", problem.window.days, *in_all))
    # Someone with a record is in two slots, so count in the chain that holds the cases.
    seen, records = slots_in(model, "cases"), set(model.network.records)
    unseen = [k for k in infected if k not in seen and (k in records) == bool(seen & records)]
    taken = gap + ((factors - 1) * state)[unseen].sum(axis=0)
    susceptible = slots_with(model, "susceptible")
    left = state[susceptible].sum(axis=0)
    factors[susceptible] = _ratio(np.maximum(left - taken, 0), left)
    return Anchor(state, factors, first_total, rise, gap, tuple(misses))


def _latest(problem: Problem, measure: Measure, curves: Floats) -> tuple[int, float, Floats]:
    """The last count of active cases, or a total's rise over its last reports."""
    target = problem.targets[measure]
    last = target.days[-1]
    if not target.cumulative:
        return 0, float(target.levels[-1]), curves[last]
    before = max(int(np.searchsorted(target.days, last - _RECENT_DAYS, "right")) - 1, 0)
    first = target.days[before]
    reported = float(target.levels[-1] - target.levels[before])
    return int(last - first), reported, np.maximum(curves[last] - curves[first], 0)


def _ratio(wanted: float | Floats, found: Floats) -> Floats:
    return np.divide(wanted, found, out=np.ones_like(found), where=found > 1e-9)


def slots_with(model: Model, *roles: str) -> list[int]:
    return [slot for name in model.with_role(*roles) for slot in model.network.stages[name]]


def slots_in(model: Model, measure: Measure) -> set[float]:
    quantity = model.network.measures.get(measure)
    leaves = quantity.tree.leaves() if quantity else ()
    return {leaf.value for leaf in leaves if leaf.op == "slot"}
