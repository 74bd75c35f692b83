"""The outbreak as it stands on the last fitted day, ready to be run on with changes.

Each draw of the filter goes on from its own state, with its own key. A key settles both a run's
infections and the steps of its drifting parameters, so all scenarios have the same luck.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from flatcurve.core.measures import MEASURE_TABLE, Measure, accumulates
from flatcurve.core.values import Floats
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import FitResult, Present
from flatcurve.inference.scenarios.draws import Draws
from flatcurve.inference.scenarios.scenario import FitCalendar, check_levers
from flatcurve.inference.scoring.batches import draw_keys
from flatcurve.models.change import Change, levers_on
from flatcurve.models.model import Model
from flatcurve.models.network import Observable

_STREAM = 22
_MOST_DRAWS = 512  # so that a drag redraws in time; a chance of 10% is then good to 1.3 points
_MOST_LEFT_OUT = 28  # days, so that a change still starts within the shortest look ahead
_FIRST = ("hospitalised", "admissions", "cases")
_LEVELS = {"hospitalised": ("beds", "Beds in use"), "active": ("active-cases", "Active cases")}
# With no population, growth has no end. Past this multiple of the record, no figure is stated.
_CREDIBLE_RISE, _LEAST_CEILING = 20, 1000


def watched_measures(model: Model) -> dict[str, Measure]:
    """The measures to watch, by the names of their curves, with the default first."""
    observed = [name for name in model.network.measures if name not in ("imported", "recovered")]
    ordered = sorted(observed, key=lambda name: (*_FIRST, name).index(name))
    return {_name_and_label(measure)[0]: measure for measure in ordered}


def _name_and_label(measure: Measure) -> tuple[str, str]:
    if accumulates(measure):
        return f"new-{measure}", f"New {measure} a day"
    return _LEVELS.get(measure, (f"current-{measure}", MEASURE_TABLE[measure].label))


def days_left_out(problem: Problem) -> int:
    """The days from the last fitted one to the last count, where those between are incomplete."""
    window = problem.window
    series = problem.observations.series.get(window.source_of(window.lead))
    if series is None or not (window.cut_short or window.doubt):
        return 0
    last = series.dates[series.dates <= np.datetime64(problem.spec.end or date.max)][-1]
    return int(np.clip((last - window.end).astype(int), 0, _MOST_LEFT_OUT))


@dataclass(frozen=True, eq=False)
class PresentBaseline:
    problem: Problem
    result: FitResult
    present: Present
    forecast: Callable[[int], Forecast]  # the outbreak's own, for so many days
    hold: bool = False  # transmission stays at today's level, and does not drift

    @cached_property
    def _chosen(self) -> np.ndarray:
        count = self.present.state.shape[1]
        return np.linspace(0, count - 1, min(count, _MOST_DRAWS)).round().astype(int)

    @cached_property
    def draws(self) -> Draws:
        rng = np.random.default_rng([self.problem.spec.seed, _STREAM])
        keys = draw_keys(rng, len(self._chosen))
        values = {name: row[self._chosen] for name, row in self.present.values.items()}
        return Draws(self.problem.model, "tau", {**self.result.fixed, **values}, keys)

    @cached_property
    def calendar(self) -> FitCalendar:
        days, dated = (self.result.end - self.result.start).days, self.problem.observations.dated
        return FitCalendar(self.result.start, days, dated, days_left_out(self.problem))

    @property
    def first_day(self) -> int:
        """The first day of the curves that `run` gives."""
        return self.calendar.last_day + 1

    @property
    def watchable(self) -> dict[str, str]:
        source_of = self.problem.window.source_of  # deaths may stand in for the model's cases
        return {name: _name_and_label(source_of(m))[1] for name, m in self.measures.items()}

    @property
    def measures(self) -> dict[str, Measure]:
        return watched_measures(self.draws.model)

    @property
    def counted(self) -> Measure:
        """The model's measure that a change is said to avert."""
        return "admissions" if "admissions" in self.measures.values() else "cases"

    @property
    def counted_as(self) -> Measure:
        """The data's name for the measure that a change is said to avert."""
        return self.problem.window.source_of(self.counted)

    @property
    def population_is_unknown(self) -> bool:
        entries = self.draws.model.description.parameters
        return any(
            entry.if_unknown is not None and self.result.fixed.get(name) == entry.if_unknown
            for name, entry in entries.items()
        )

    def past(self, curve: str) -> Band[Floats]:
        """A curve on each fitted day, smoothed and without reporting noise."""
        return self.result.tracks[self.measures[curve]][: self.first_day]

    def level(self, curve: str) -> float:
        """A curve's median on the last fitted day."""
        return float(self.past(curve).median[-1])

    def highest(self, curve: str) -> float:
        """A curve's highest median on the fitted days."""
        return float(np.nanmax(self.past(curve).median))

    def ceiling(self, curve: str) -> float:
        """The level above which a figure would rest on growth that the model cannot end."""
        if not self.population_is_unknown:
            return math.inf
        return max(float(f"{_CREDIBLE_RISE * self.highest(curve):.1g}"), _LEAST_CEILING)

    def run(self, changes: Sequence[Change], days_ahead: int) -> dict[str, Floats]:
        """Each watchable curve, and the running totals of new counts, as draws by future days."""
        model, today = self.draws.model, self.calendar.last_day
        check_levers(model, changes)
        runs = self.draws.start(self._quantities, self._drifting)
        runs.jumps = False  # an abrupt change is what the scenario itself sets
        runs.resume(today, self.present.state[:, self._chosen])
        end, pieces = today + days_ahead, []
        switches = {int(day) for c in changes for day in (c.start, c.end) if today < day < end}
        for stop in sorted({*switches, end}):
            runs.pull(levers_on(runs.day, changes))
            pieces.append(runs.advance(stop - runs.day))
        recorded = {name: np.concatenate([p[name][1:] for p in pieces]).T for name in pieces[0]}
        curves = {}
        for name, measure in self.measures.items():
            curves[name] = recorded[name] * recorded.get(f"share of {name}", 1)
            if accumulates(measure):
                curves[f"total-{measure}"] = curves[name].cumsum(axis=1)
        return curves

    @property
    def too_early(self) -> str:
        return (
            f"A change cannot start before {self.calendar.text(self.calendar.last_day)}, the last "
            "fitted day, since this fit's scenarios go on from the outbreak as it stood then. To "
            "act earlier, fit again with an earlier end."
        )

    @cached_property
    def _drifting(self) -> list[str]:
        """What goes on drifting. Those that only shape other walks or reports' scatter stay."""
        model = self.draws.model
        trees = [*model.network.rates, *(quantity.tree for quantity in self._quantities.values())]
        held = model.parameters_on("contact") if self.hold else []
        moving = set(model.parameters_in(trees)) - set(held)
        return [name for name in self.present.drifting if name in moving]

    @cached_property
    def _quantities(self) -> dict[str, Observable]:
        """A reported share may drift, so it multiplies each day's new counts, not their total."""
        network, found = self.draws.model.network, {}
        for name, measure in self.measures.items():
            found[name] = Observable(network.measures[measure].tree, daily=accumulates(measure))
            if reporting := network.likelihoods.get(measure):
                found[f"share of {name}"] = Observable(reporting.share)
        return found
