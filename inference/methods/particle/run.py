"""A whole fit: draw or learn the fixed parameters, then filter and smooth at each draw."""

from dataclasses import dataclass

import numpy as np

from flatcurve.core.measures import noun
from flatcurve.core.values import Floats
from flatcurve.data.text import counted
from flatcurve.inference.methods.interface import FitContext
from flatcurve.inference.methods.particle import cautions
from flatcurve.inference.methods.particle.fields import Filtering, ParticleDiagnostics
from flatcurve.inference.methods.particle.filters import Filtered, run_filters
from flatcurve.inference.methods.particle.following import following_by_day, stand_ins
from flatcurve.inference.methods.particle.guide import Guide, guides_for
from flatcurve.inference.methods.particle.paths import paths_of
from flatcurve.inference.methods.particle.plan import FilterPlan
from flatcurve.inference.methods.particle.schedule import sizes_for
from flatcurve.inference.methods.particle.tempering import Tempered, log_mean, temper
from flatcurve.inference.posterior import Sample
from flatcurve.inference.request.reported import digest
from flatcurve.inference.result import Evidence
from flatcurve.inference.scoring.batches import draw_keys

_PARTICLE_STREAM = 31
_PILOTS = 4
_UNKNOWN_ERROR = 20
_FEWEST_TO_SMOOTH = 256  # particles


@dataclass
class _Work:
    context: FitContext
    plan: FilterPlan
    rng: np.random.Generator
    guides: list[Guide]
    runs: int = 0
    died: int = 0  # the latest day on which a filter did

    def filter(
        self, points: Floats, sizes: np.ndarray | int, stage: str, shares: tuple[float, float],
        smoothed: bool = False,
    ) -> Filtered:  # fmt: skip
        """Run a filter at each point. `shares` of the whole fit are done before and after."""
        sizes, monitor = np.broadcast_to(sizes, self.plan.stops.shape), self.context.monitor
        monitor.update(stage, shares[0])
        found = run_filters(
            self.context, self.plan, self.plan.shared.values(points),
            draw_keys(self.rng, points.shape[1]), sizes, self.guides, smoothed,
            lambda done: monitor.update(stage, float(np.interp(done, (0, 1), shares))),
        )  # fmt: skip
        self.runs += round(points.shape[1] * sizes.mean())
        deaths = np.isneginf(found.increments).argmax(axis=1)
        self.died = max(self.died, self.plan.stops[deaths.max()])
        return found

    def learn(self) -> Tempered:
        stage, share = "Drawing from the prior", 0.02

        def on_stage(number: int, power: float) -> None:
            nonlocal stage, share
            stage, share = f"Stage {number}", 0.05 + 0.65 * power**0.5

        def log_likelihood(points: Floats, size: int) -> Floats:
            return self.filter(points, size, stage, (share, share)).log_likelihood

        plan = self.plan
        return temper(plan.shared, log_likelihood, plan.filters, plan.particles, self.rng, on_stage)


def run_particle(context: FitContext) -> Sample:
    plan = FilterPlan(context.problem)
    rng = np.random.default_rng([context.problem.spec.seed, _PARTICLE_STREAM])
    work = _Work(context, plan, rng, guides_for(plan))
    tempered = work.learn() if plan.learns else None
    points = tempered.points if tempered else plan.shared.draw_evenly(rng, plan.filters)
    if not points.shape[1]:
        return _nothing(work)
    begun = 0.8 if tempered else 0.02
    sizes: np.ndarray | int = plan.particles
    if context.problem.drifting:
        pilots = work.filter(
            points[:, :_PILOTS], max(plan.particles // 2, 20), "Trying a few filters", (begun, 0.1)
        )
        sizes = sizes_for(plan, pilots.effective)
    elif tempered:
        sizes = min(max(tempered.size, _FEWEST_TO_SMOOTH), plan.particles)
    found = work.filter(points, sizes, "Following the counts", (max(begun, 0.1), 0.95), True)
    if not np.isfinite(found.log_likelihood).any():
        return _nothing(work)
    return _sample(work, points, np.broadcast_to(sizes, plan.stops.shape), found, tempered)


def _nothing(work: _Work) -> Sample:
    warnings = [cautions.impossible(work.plan, work.died)]
    reason = "Every filter died out."
    return Sample({}, np.empty(0), np.empty(0), None, None, work.runs, reason, warnings=warnings)


def _sample(
    work: _Work, points: Floats, sizes: np.ndarray, found: Filtered, tempered: Tempered | None
) -> Sample:
    plan, by_day = work.plan, following_by_day(work.plan, found.increments)
    following, distinct = by_day[:, -1], (found.distinct * by_day).sum(axis=0)
    # Shuffled, so that any leading part is a fair sample too.
    kept = work.rng.permutation(np.flatnonzero(following.repeat(plan.paths_each)))
    filters = kept // plan.paths_each
    drawn = plan.shared.values(points[:, filters])
    speaking = stand_ins(by_day, plan.paths_each, work.rng)[kept]
    drawn |= dict(zip(plan.own.names, found.starts[speaking[:, 0]].T, strict=True))
    logs = found.log_likelihood[following]
    filtering = Filtering(
        filters=len(following),
        lost=int((~following).sum()),
        report_dates=plan.problem.window.day_zero + plan.stops,
        sizes=sizes,
        effective=(np.median(found.effective[following], axis=0) * sizes).round(1),
        paths=distinct.round(1),
        noise=float(logs.std()),
    )
    ess = float(distinct[-plan.reach :].min())
    if tempered:
        ess = min(ess, tempered.ess)
        learnt = {name: getattr(tempered, name) for name in ("stages", "power", "acceptance")}
        noise = tempered.noise if np.isfinite(tempered.noise) else None
        filtering = filtering.model_copy(update=learnt | {"noise": noise})
    evidence = _evidence(plan, tempered.log_ratios if tempered else found.log_likelihood)
    return Sample(
        values={name: drawn[name] for name in plan.problem.priors},
        weights=np.full(len(kept), 1 / len(kept)),
        distances=-found.log_likelihood[filters],
        distance=None,
        ess=ess,
        simulations=work.runs,
        stop_reason="The filters reached the last report.",
        diagnostics=ParticleDiagnostics(filtering=filtering),
        warnings=list(cautions.about_the_filters(plan, filtering)),
        notes=_notes(plan),
        paths=paths_of(plan, found, speaking, evidence, work.rng),
    )


def _evidence(plan: FilterPlan, logs: Floats) -> Evidence | None:
    if not np.isfinite(logs).any():
        return None
    log_likelihood, error = log_mean(logs)
    return Evidence(
        log_likelihood=log_likelihood,
        error=error if error < _UNKNOWN_ERROR else None,
        reports=sum(len(reported.days) for reported in plan.reports.values()),
        digest=digest(plan.reports, with_weights=False),
    )


def _notes(plan: FilterPlan) -> tuple[str, ...]:
    return tuple(
        f"Of the {noun(plan.problem.window.source_of(measure))}, {counted(own.set_aside, 'count')} "
        "cannot be taken at face value. Days without a report are joined to the report that makes "
        "up for them, and corrections and lone backlogs are left out."
        for measure, own in plan.reports.items()
        if own.set_aside
    )
