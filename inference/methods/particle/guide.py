"""Look ahead, so that the particles that later reports will favour are not lost before then.

An infection shows in the counts only after a delay, and by then resampling may have dropped every
particle that turned in time. So particles are also weighed by how near their Rt lies to the renewal
estimate, and their reports still due to the next days' counts. Each stop takes the last one's
factor back, and the last has none. The likelihood thus stays unbiased and today's state untouched,
however wrong the guide (an auxiliary particle filter: Pitt and Shephard, 1999).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flatcurve.core.measures import accumulates
from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK, Reports
from flatcurve.inference.methods.particle.plan import FilterPlan
from flatcurve.inference.request.reported import Reported
from flatcurve.inference.scoring.renewal_band import RT, renewal_band
from flatcurve.models.description import DELAY
from flatcurve.models.expressions import Node, number, sum_of
from flatcurve.models.network import Observable

_WIDER, _LEAST_RT_SD = 1.5, 0.04  # than the renewal estimate of log Rt
_LEAST_DUE_SD = 0.15
_JUMP_DAYS = 2
_DEGREES = 8  # of a Student distribution, whose tails let the counts overrule the guide


@dataclass(frozen=True)
class Guide:
    """Where the logarithm of a quantity is likely to lie. Each array has an entry for every day."""

    quantity: Observable
    centre: Floats
    sd: Floats
    strength: Floats

    def log_factor(self, day: int, value: Callable[[Observable], Floats]) -> Floats | float:
        if not self.strength[day]:
            return 0.0
        gap = (np.log(np.maximum(value(self.quantity), 1e-6)) - self.centre[day]) / self.sd[day]
        return np.asarray(-self.strength[day] * (_DEGREES + 1) / 2 * np.log1p(gap**2 / _DEGREES))


def guides_for(plan: FilterPlan) -> list[Guide]:
    """The guides. There are none without drift, or for a model that does not give its [timing]."""
    if not (plan.problem.drifting and plan.problem.model.description.timing):
        return []
    guides = []
    # Towards the end there are no later counts to look ahead to.
    fading = (np.arange(plan.problem.window.days + 1)[::-1] / plan.reach).clip(max=1)
    for quantity, centre, sd in (*_by_rt(plan), *_by_reports_due(plan)):
        known = np.isfinite(centre + sd)
        guides.append(Guide(quantity, centre, sd, known * fading))
    return guides


def _by_rt(plan: FilterPlan) -> Iterator[tuple[Observable, Floats, Floats]]:
    if band := renewal_band(plan.problem, plan.problem.typical):
        sd = np.log(band.q975 / band.q025) / (2 * 1.96)
        # The day of a jump is less sure than the estimate has it.
        near = sliding_window_view(
            np.pad(np.log(band.median), _JUMP_DAYS, "edge"), 2 * _JUMP_DAYS + 1
        )
        sd = np.hypot(_WIDER * sd, np.nan_to_num(np.ptp(near, axis=1)) / 4)
        yield plan.outputs[RT], np.log(band.median), np.hypot(sd, _LEAST_RT_SD)


def _by_reports_due(plan: FilterPlan) -> Iterator[tuple[Observable, Floats, Floats]]:
    """A guide for the people in the delay, who are about the reports of the next `delay` days."""
    measure = next(filter(accumulates, plan.reports), None)
    if measure is None or not (due := _due(plan, measure)):
        return
    delay = plan.problem.typical[DELAY]
    rate = _coming_rate(plan.reports[measure], delay)
    if measure == "cases" and "imported" in plan.reports:  # who come with no delay
        rate = np.maximum(rate - _coming_rate(plan.reports["imported"], delay), 0)
    # One is added to each side, since either may well be 0.
    sd = np.hypot(_LEAST_DUE_SD, 2 / np.sqrt(rate * delay + 1))
    yield Observable(Node("+", (due, number(1)))), np.log(rate * delay + 1), sd


def _coming_rate(found: Reported, delay: float) -> Floats:
    """For each day, the counts a day in the middle of the next `delay` days. NaN if unobserved."""
    weights = np.add.reduceat(found.weights, found.days - found.spans + 1)
    counts, exposure = (Reports(found.days, found.spans, row) for row in (found.counts, weights))
    width = max(round(delay), WEEK)
    last = np.arange(len(found.weights)) + round((delay + width) / 2)
    seen, days = (part.total_to(last) - part.total_to(last - width) for part in (counts, exposure))
    return np.divide(seen, days, out=np.full(len(last), np.nan), where=days > width / 3)


def _due(plan: FilterPlan, measure: str) -> Node | None:
    """The people in the delay, times the share of them who leave it into this measure's reports."""
    model, network = plan.problem.model, plan.problem.model.network
    timing = model.description.timing
    if not timing or timing.delay not in network.stages:
        return None
    counted = {k.value for k in network.measures[measure].tree.leaves() if k.op == "slot"}
    exits = [flow for flow in network.flows if flow.source == network.stages[timing.delay][-1]]
    into = [flow for flow in exits if {flow.target, flow.counter} & counted]
    if not into:
        return None
    rates = tuple(sum_of([network.rates[flow.rate] for flow in some]) for some in (into, exits))
    share = Node("*", (Node("/", rates), network.likelihoods[measure].share))
    return Node("*", (share, network.series[timing.delay].tree))
