"""The fitted outbreak as it happened, ready to be run again with changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.values import Floats
from flatcurve.data.observations import Observations
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult
from flatcurve.inference.scenarios.anchor import Anchor, anchor_of
from flatcurve.inference.scenarios.draws import Draws, choose_draws
from flatcurve.inference.scenarios.present import PresentBaseline, watched_measures
from flatcurve.inference.scenarios.scenario import FitCalendar, check_levers
from flatcurve.models.change import Change, levers_on
from flatcurve.models.expressions import sum_of
from flatcurve.models.model import Model
from flatcurve.models.network import Observable

# A hyphen keeps these apart from any compartment's name.
ACTIVE, NEW_CASES, TOTAL_CASES = "active-cases", "new-cases", "total-cases"


@dataclass(frozen=True, eq=False)
class Baseline:
    problem: Problem
    result: FitResult
    draws: Draws
    anchor: Anchor
    first_day = 0  # of the curves that `run` gives

    @property
    def calendar(self) -> FitCalendar:
        return calendar_of(self.result, self.problem.observations)

    @property
    def watchable(self) -> dict[str, str]:
        return watchable(self.draws.model)

    def run(self, changes: Sequence[Change], days_ahead: int) -> dict[str, Floats]:
        """Each watchable curve, and any total of cases, as draws by days from the fit's first."""
        last_day, model = self.calendar.last_day, self.draws.model
        check_levers(model, changes)
        days = last_day + days_ahead
        runs = self.draws.start({name: entry for name, (_, entry) in _curves(model).items()})
        curves = {name: np.zeros((days + 1, len(runs))) for name in runs.quantities}
        switches = {int(day) for c in changes for day in (c.start, c.end) if 0 < day < days}
        for stop in sorted({*switches, last_day, days}):
            first = runs.day
            runs.pull(levers_on(first, changes))
            for name, values in runs.advance(stop - first).items():
                if name == NEW_CASES:
                    curves[name][first + 1 : stop + 1] = values[1:]
                else:
                    curves[name][first : stop + 1] = values
            if stop == last_day:
                runs.state = self._in_people(self.anchor.corrected_state(runs.state))
        if NEW_CASES in curves:
            total = self._in_people(self.anchor.corrected_total(curves[NEW_CASES].cumsum(axis=0)))
            curves |= {TOTAL_CASES: total, NEW_CASES: np.diff(total, axis=0, prepend=total[:1])}
        return {name: values.T for name, values in curves.items()}

    def _in_people(self, values: Floats) -> Floats:
        return values if self.draws.engine == "ode" else np.rint(values)


AnyBaseline = Baseline | PresentBaseline


def baseline_of(
    spec: FitSpec,
    observations: Observations,
    result: FitResult,
    hold: bool,
    forecaster: Callable[[Problem, int], Forecast],
) -> AnyBaseline:
    """A fit's outbreak with no change. With `hold`, transmission that drifts stays as it last was.

    `forecaster` gives the forecast of so many days that a fit of the present is checked against.
    """
    if reason := why_no_scenarios(spec.model, result):
        raise InputError(reason)
    problem = prepare(spec, observations)
    if (problem.start, problem.end) != (result.start, result.end):
        raise InputError("Another version of Flatcurve chose this fit's days. Run the fit again.")
    if result.present:
        return PresentBaseline(problem, result, result.present, partial(forecaster, problem), hold)
    if hold:
        raise InputError("Only a fit by the particle filter has a present level to hold.")
    draws = choose_draws(problem, result)
    return Baseline(problem, result, draws, anchor_of(problem, draws))


def calendar_of(result: FitResult, observations: Observations) -> FitCalendar:
    return FitCalendar(result.start, (result.end - result.start).days, observations.dated)


def watchable(model: Model) -> dict[str, str]:
    """The labels of the curves whose peak can be set against a capacity."""
    return {name: label for name, (label, _) in _curves(model).items()}


def why_no_scenarios(model: Model, result: FitResult) -> str | None:
    if result.withheld:
        return (
            "This fit's sample collapsed, so its estimates are withheld, and scenarios would rest "
            "on a handful of draws. Fit again with more particles or steps."
        )
    if result.misses_the_end and result.has_paths:
        return (
            "The model misses the last weeks of the data, so it says nothing of today, and "
            "scenarios would start from a state that the outbreak is not in."
        )
    if not (result.present or result.particles):
        return "This fit found no estimate, so there is nothing to run scenarios on."
    if not model.levers:
        return (
            f"The model {model.name} has nothing for a scenario to change. Give its infection "
            'lever = "contact", or its removal lever = "isolation", and fit it again.'
        )
    if not (watched_measures(model) if result.present else _curves(model)):
        return f"The model {model.name} gives neither cases nor infectious people to compare."
    return None


def _curves(model: Model) -> dict[str, tuple[str, Observable]]:
    network, curves = model.network, {}
    if "active" in network.measures:
        curves[ACTIVE] = "Active cases", model.reported_level("active")
    elif infectious := model.with_role("infectious"):
        everyone = sum_of([network.series[name].tree for name in infectious])
        curves[ACTIVE] = "Infectious people", Observable(everyone)
    if "cases" in network.measures:
        curves[NEW_CASES] = "New cases a day", model.reported("cases")
    for name, compartment in model.written.compartments.items():
        quantity = network.series[name]
        if compartment.role == "isolated" and quantity != network.measures.get("active"):
            curves[name] = compartment.label, quantity
    return curves
