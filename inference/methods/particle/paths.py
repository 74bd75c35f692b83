"""From the smoothed filters to a result's outputs, its reports with noise, and the present."""

from collections.abc import Mapping

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.methods.particle.filters import Filtered
from flatcurve.inference.methods.particle.plan import FilterPlan
from flatcurve.inference.posterior import Paths
from flatcurve.inference.result import Evidence, Present
from flatcurve.models.likelihood import draw_reports
from flatcurve.models.network import Observable


def paths_of(
    plan: FilterPlan,
    found: Filtered,
    speaking: np.ndarray,
    evidence: Evidence | None,
    rng: np.random.Generator,
) -> Paths:
    """A result's paths. `speaking` is draws by days, and says which of the filters' to take."""
    problem, kept, days = plan.problem, speaking[:, -1], np.arange(speaking.shape[1])

    def path(quantity: Observable) -> Floats:
        if quantity.tree.op == "number":
            return np.broadcast_to(quantity.tree.value, speaking.shape)
        # Day 0 has no day before it to rise from, so it borrows the rise of day 1.
        taken = np.maximum(days, int(quantity.daily))
        return np.asarray(found.paths[speaking, plan.recorded.index(quantity), taken])

    outputs = {name: path(quantity) for name, quantity in plan.outputs.items()}
    reports = {}
    for measure, target in problem.targets.items():
        if measure in plan.reports:
            rows = {name: path(amount) for name, amount in plan.weighed.items() if measure in name}
            reports[measure] = _as_reported(plan, measure, rows, rng)
        elif target.cumulative:
            totals = outputs[measure].cumsum(axis=1, dtype=float)
            reports[measure] = totals - totals[:, target.days[:1]] + target.reported[0]
        else:
            reports[measure] = outputs[measure].astype(float)
    names, parameters = problem.model.network.parameters, found.parameters[kept]
    varying = dict.fromkeys([*problem.priors, *problem.drifting])
    present = Present(
        state=found.state[kept].T,
        values={name: parameters[:, names.index(name)] for name in varying},
        drifting=tuple(problem.drifting),
    )
    return Paths(outputs, reports, present, evidence)


def _as_reported(
    plan: FilterPlan, measure: Measure, rows: Mapping[str, Floats], rng: np.random.Generator
) -> Floats:
    """Reports with noise. Days that none covers take the data's counts, so totals stay abreast."""
    reports, target = plan.reports[measure], plan.problem.targets[measure]
    entry = plan.problem.model.network.likelihoods[measure]
    kind = entry.distribution
    expected, shape = rows[measure] + rows[f"{measure} background"], rows[f"{measure} shape"]
    if not target.cumulative:
        return draw_reports(
            kind, expected.astype(float), shape.astype(float), rng, 0, entry.outliers
        )
    days, firsts = np.arange(len(reports.weights)), reports.days - reports.spans + 1
    expected = expected * reports.weights
    sums = np.add.reduceat(expected, firsts, axis=1)
    shape = shape[:, reports.days] * (reports.weights[reports.days] if kind == "binomial" else 1.0)
    drawn = draw_reports(kind, sums, shape.astype(float), rng, reports.log_sd, entry.outliers)
    report = np.minimum(np.searchsorted(reports.days, days), len(firsts) - 1)
    covered = (days >= firsts[report]) & (days <= reports.days[report])
    ratios = np.divide(drawn, sums, out=np.zeros_like(sums), where=sums > 0)
    known_days, known = target.days, target.reported
    if known_days[0] > 0 and np.isfinite(first := plan.problem.window.series[measure].new[0]):
        before = known_days[0] - plan.problem.window.series[measure].days_covered()[0]
        known_days, known = np.r_[before, known_days], np.r_[known[0] - first, known]
    published = np.interp(days, known_days, known)
    new = np.where(covered, expected * ratios[:, report], np.diff(published, prepend=published[0]))
    return np.asarray(published[0] + new.cumsum(axis=1))
