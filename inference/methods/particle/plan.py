"""What a request means for the filters: who draws each value, how many run, and their memory."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure, noun
from flatcurve.inference.methods.particle.fields import ParticleSettings
from flatcurve.inference.request.generation_time import assumed_timing
from flatcurve.inference.request.priors import JointPrior
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.request.reported import Reported, reports_in
from flatcurve.inference.wording import listed
from flatcurve.models.evaluate import evaluate
from flatcurve.models.expressions import Node, number
from flatcurve.models.network import NOWHERE, Observable

PATHS = 1000  # drawn from all filters together
BLOCK = 14  # days that the smoother settles at once
MOST_GROWTH = 8  # of a filter's particles, on the hardest days
MEMORY = 1e9  # bytes, for one filter or for the paths
_EVENTS_A_DRAW = 3  # exact events that take as long as one binomial draw
_LAG, _LONGEST_LAG = 21, 365
_FILTERS, _FEWEST_FILTERS, _LEARNING_FILTERS = 60, 24, 300
_USUAL_WORK, _OTHER_WORK = 44, 16  # a run's binomial draws in a day, and the like of all else


@dataclass(frozen=True, eq=False)
class FilterPlan:
    problem: Problem

    @property
    def particles(self) -> int:
        return ParticleSettings.of(self.problem.spec).particles

    @cached_property
    def reports(self) -> dict[Measure, Reported]:
        return reports_in(self.problem)

    @cached_property
    def stops(self) -> np.ndarray:
        """The days on which a filter is weighed, and the last."""
        days = [reported.days for reported in self.reports.values()]
        return np.unique(np.concatenate([*days, [self.problem.window.days]])).astype(int)

    @cached_property
    def pauses(self) -> np.ndarray:
        """The days that a filter must see even if it keeps no paths.

        Days of equal weight add up to the change in a running total, so they are taken together.
        """
        if self.problem.drifting:
            return np.arange(self.problem.window.days + 1)
        changes = [np.flatnonzero(np.diff(reported.weights)) for reported in self.reports.values()]
        return np.unique(np.concatenate([[0], self.stops, *changes]))

    @cached_property
    def own(self) -> JointPrior:
        """What each particle draws for itself: with drift, the state on day 0."""
        problem, network = self.problem, self.problem.model.network
        trees = [*network.rates, *(quantity.tree for quantity in network.measures.values())]
        trees += [tree for m in problem.measures for tree in network.likelihoods[m].trees]
        trees += [tree for name in problem.drifting for tree in network.walks[name].trees]
        lasting = set(problem.model.parameters_in(trees)) - set(problem.drifting)
        return problem.joint_prior(
            among=[name for name in problem.priors if name not in lasting] * bool(problem.drifting)
        )

    @cached_property
    def shared(self) -> JointPrior:
        """The fixed parameters, of which each filter has one draw."""
        return self.problem.joint_prior(
            among=[name for name in self.problem.priors if name not in self.own.names]
        )

    @property
    def learns(self) -> bool:
        entries = self.problem.model.description.parameters
        return not all(entries[name].assumed for name in self.shared.names)

    @cached_property
    def filters(self) -> int:
        if asked := ParticleSettings.of(self.problem.spec).filters:
            return asked
        if self.learns:
            return _LEARNING_FILTERS
        affordable = _FILTERS * (_USUAL_WORK + _OTHER_WORK) / (self._work() + _OTHER_WORK)
        return int(np.clip(affordable, _FEWEST_FILTERS, _FILTERS))

    def exact_is_quicker(self) -> bool:
        """Whether exact runs are quicker, even if all took every transition at the priors' tops."""
        problem, network = self.problem, self.problem.model.network
        if problem.model.replenishes or any(flow.source == NOWHERE for flow in network.flows):
            return False
        largest = problem.fixed | {name: prior.span[1] for name, prior in problem.priors.items()}
        rows = problem.model.parameter_rows(largest, 1)[:, 0]
        events = sum(evaluate(tree, rows) for tree in network.initial) * len(network.flows)
        return bool(events < _EVENTS_A_DRAW * self._work() * problem.window.days)

    def _work(self) -> float:
        """A run's draws a day: counted, not timed, so that no result depends on the machine."""
        model, network = self.problem.model, self.problem.model.network
        rows = model.parameter_rows(self.problem.typical, 1)[:, 0]
        state = np.ones(len(network.initial))
        rates = [network.rates[flow.rate] for flow in network.flows if flow.source != NOWHERE]
        steady = [float(evaluate(r, rows, state)) for r in rates if not r.uses("slot")]
        fastest = max((rate for rate in steady if math.isfinite(rate)), default=0)
        step = model.description.step
        return len(network.flows) * (math.floor(2 * fastest * step) + 1) / step

    @property
    def paths_each(self) -> int:
        return math.ceil(PATHS / self.filters)

    @cached_property
    def reach(self) -> int:
        """The days within which the reports come to show a change in the state."""
        timing = assumed_timing(self.problem.model, self.problem.typical)
        days = timing.delay.mean + timing.generation_time.mean if timing else _LAG / 2
        return round(days + np.median(np.diff(self.stops, prepend=0)))

    @property
    def lag(self) -> int:
        """The smoother's lag. Drift forgets, but without it every later report bears on a day."""
        return max(_LAG, 2 * self.reach) if self.problem.drifting else _LONGEST_LAG

    @cached_property
    def weighed(self) -> dict[str, Observable]:
        """For each compared measure, what is expected and the likelihood's other amounts."""
        model, found = self.problem.model, {}
        for measure in self.reports:
            reporting = model.network.likelihoods[measure]
            shape = reporting.share if reporting.distribution == "binomial" else reporting.size
            found[measure] = model.reported(measure)
            found[f"{measure} shape"] = Observable(shape or number(1))
            found[f"{measure} background"] = Observable(reporting.background)
        return found

    @cached_property
    def outputs(self) -> dict[str, Observable]:
        """All that a result shows through time. An output wins a name that a measure has too."""
        model, asked = self.problem.model, self.problem.model.description.fit
        names = [*asked.report, *asked.track, *(rule.output for rule in asked.falls_below.values())]
        walks = {name: model.network.walks[name] for name in self.problem.drifting}
        return (
            {measure: model.reported(measure) for measure in model.description.observe}
            | {name: Observable(Node("parameter", value=w.parameter)) for name, w in walks.items()}
            | {name: model.network.series[name] for name in names}
        )

    @cached_property
    def recorded(self) -> list[Observable]:
        """What the smoother keeps: each output and weighed amount once, unless it is a number."""
        every = dict.fromkeys([*self.outputs.values(), *self.weighed.values()])
        return [quantity for quantity in every if quantity.tree.op != "number"]

    @cached_property
    def bytes_a_particle(self) -> int:
        network, days = self.problem.model.network, self.problem.window.days
        longest = int(np.diff(self.stops, prepend=0).max())
        remembered = min(self.lag + BLOCK + longest, days) + 1
        working = len(network.initial) + len(network.parameters) + len(network.rates)
        return 4 * remembered * (len(self.recorded) + 1) + 24 * working


def check_request(problem: Problem) -> None:
    model, plan = problem.model, FilterPlan(problem)
    if lacking := [noun(m) for m in problem.measures if m not in model.description.likelihood]:
        raise InputError(
            f"The particle filter needs a likelihood, and the model {model.name} has none for "
            f"{listed(lacking)}. Use the model drifting, or add a [likelihood] table to a copy."
        )
    if problem.spec.distance:
        raise InputError("The particle filter goes by the likelihood, so it takes no distance.")
    for measure, reported in plan.reports.items():
        if len(reported.days) < 3:
            raise InputError(
                f"{problem.observations.region} has under 3 usable reports of "
                f"{noun(problem.window.source_of(measure))} in this window. Choose a longer one."
            )
    if plan.learns and plan.filters < (least := 10 * len(plan.shared.names)):
        raise InputError(f"Invalid filters: {least // 10} free parameters need at least {least}.")
    growth = MOST_GROWTH if problem.drifting else 1
    paths = plan.filters * plan.paths_each * (problem.window.days + 1)
    needs = {
        "particles": growth * plan.particles * plan.bytes_a_particle,
        "filters": 16 * paths * (len(plan.recorded) + 2 * len(problem.targets)),
    }
    for setting, needed in needs.items():
        if needed > MEMORY:
            raise InputError(
                f"This fit would need about {needed / 1e9:.1f} GB of memory, and may have "
                f"{MEMORY / 1e9:g} GB. Use fewer {setting}, or a shorter window."
            )
