"""How far a run lies from the data.

rms     the square root of the mean over days of the squared errors, added over the measures
log     the same, on log(count + 10), where a running total gives its new counts
phases  the mean absolute difference of the 13 statistics in `phases`

The first two only grow as a run goes on, so a run is dropped once it has passed epsilon.
"""

from collections.abc import Mapping

import numpy as np

from data.observations import Measure
from flatcurve.values import Floats
from inference import phases
from inference.problem import Problem
from inference.targets import Target
from models.description import Engine
from models.kernels.compiler import kernel
from models.kernels.lanes import NARROW
from models.model import ParameterValues
from models.reporting import reported_runs
from models.simulation import Runs

LOG_OFFSET = 10.0
ROOM_TO_EXPLODE = 50_000  # people, past whom one exact run that explodes costs a thousand others


def features(target: Target, levels: Floats, logged: bool) -> Floats:
    """What is compared, from the levels on the observed days (days first)."""
    if not logged:
        return levels
    counts = np.diff(levels, axis=0) if target.cumulative else levels
    return np.log(np.maximum(counts, 0) + LOG_OFFSET)


@kernel
def _add_squares(
    levels: Floats,
    wanted: Floats,
    weights: Floats,
    logged: bool,
    rises: bool,
    last: Floats,
    squares: Floats,
) -> None:
    """The running form of `features` and its squared errors. NaN marks a day not observed."""
    for day in range(len(wanted)):
        row, target, weight = levels[day], wanted[day], weights[day]
        if np.isnan(target):
            continue
        if not logged:
            for run in range(len(row)):
                squares[run] += weight * (row[run] - target) ** 2
            continue
        for run in range(len(row)):
            count = row[run] - last[run] if rises else row[run]
            squares[run] += weight * (np.log(max(count, 0.0) + LOG_OFFSET) - target) ** 2
            last[run] = row[run]


def _quietest_first(recorded: Mapping[str, Floats], runs: np.ndarray) -> np.ndarray:
    """An order by the last day's change, since a set of lanes waits each day for its busiest run.

    Each run has its own random stream, so the order changes no result.
    """
    changes = [np.abs(curves[-1, runs] - curves[-2, runs]) for curves in recorded.values()]
    return np.argsort(np.sum(changes, axis=0))


class Scorer:
    """Simulate parameter values on one engine, and measure each run against the data."""

    def __init__(self, problem: Problem, engine: Engine) -> None:
        self.problem, self.engine, self.days = problem, engine, problem.window.days
        self.logged = problem.distance != "rms"
        self.targets = {measure: problem.targets[measure] for measure in problem.measures}
        self.observed = {m: features(t, t.levels, self.logged) for m, t in self.targets.items()}
        self.by_day = {measure: self._by_day(measure) for measure in self.targets}
        self.phases = None
        if problem.distance == "phases":
            self.phases = phases.find_phases(self.observed["cases"])
            self.statistics = phases.statistics(self.observed["cases"][:, None], *self.phases)

    def _by_day(self, measure: Measure) -> tuple[Floats, Floats]:
        days, observed = self.targets[measure].days, self.observed[measure]
        wanted, weights = np.full(self.days + 1, np.nan), np.zeros(self.days + 1)
        wanted[days[0]] = 0  # the first total has no new count, but the second's starts from it
        wanted[days[-len(observed) :]] = observed
        weights[days[-len(observed) :]] = 1 / len(observed)
        return wanted, weights

    def _start(
        self, values: Mapping[str, Floats], keys: np.ndarray, targets: Mapping[Measure, Target]
    ) -> Runs:
        everything: ParameterValues = {**self.problem.fixed, **values}
        return reported_runs(self.problem.model, self.engine, everything, keys, targets)

    def curves(
        self,
        values: Mapping[str, Floats],
        keys: np.ndarray,
        targets: Mapping[Measure, Target] | None = None,
    ) -> dict[Measure, Floats]:
        """Whole runs on the scale of the data, as days by runs."""
        targets = targets or self.targets
        recorded = self._start(values, keys, targets).advance(self.days)
        return {m: target.place(recorded[m], 0, None)[0] for m, target in targets.items()}

    def features(self, curves: Mapping[Measure, Floats]) -> dict[Measure, Floats]:
        return {m: features(t, curves[m][t.days], self.logged) for m, t in self.targets.items()}

    def residuals(self, curves: Mapping[Measure, Floats]) -> Floats:
        """Scaled so that their squares add up to the square of the rms or the log distance."""
        return np.concatenate(
            [
                (found - self.observed[measure][:, None]) / np.sqrt(len(found))
                for measure, found in self.features(curves).items()
            ]
        )

    def distances(self, curves: Mapping[Measure, Floats]) -> Floats:
        if self.phases:
            found = phases.statistics(self.features(curves)["cases"], *self.phases)
            return sum(np.abs(found - self.statistics), np.zeros(found.shape[1])) / len(found)
        return np.sqrt((self.residuals(curves) ** 2).sum(axis=0))

    def standstill(self) -> float:
        """The distance of an outbreak that dies out at once."""
        flat = {m: np.full((self.days + 1, 1), t.origin or 0.0) for m, t in self.targets.items()}
        return float(self.distances(flat)[0])

    def _days_between_checks(self, runs: Runs) -> int:
        """This changes the time that a batch takes, and none of its distances."""
        if self.engine == "exact" and runs.state.sum(axis=0).max() > ROOM_TO_EXPLODE:
            return 1
        # Checks cost more than they save in a tiny batch, such as one step of a few chains.
        return 6 if len(runs) > 16 else 30

    def __call__(self, values: Mapping[str, Floats], keys: np.ndarray, epsilon: float) -> Floats:
        """The distance of each run, or infinity for one that was dropped beyond epsilon."""
        if self.phases:
            return self.distances(self.curves(values, keys))
        runs, alive = self._start(values, keys, self.targets), np.arange(len(keys))
        squares = np.zeros(len(keys))
        lasts = {measure: np.zeros(len(keys)) for measure in self.targets}
        shifts: dict[Measure, Floats] = {}
        stride = self._days_between_checks(runs)
        while runs.day < self.days and len(alive):
            first = runs.day
            recorded = runs.advance(min(stride, self.days - first))
            skip = 1 if first else 0  # the first row was the last of the stretch before
            new_days = slice(first + skip, runs.day + 1)
            for measure, target in self.targets.items():
                levels, shifts[measure] = target.place(
                    recorded[measure], first, shifts.get(measure)
                )
                wanted, weights = self.by_day[measure]
                _add_squares(
                    levels[skip:], wanted[new_days], weights[new_days], self.logged,
                    target.cumulative, lasts[measure], squares,
                )  # fmt: skip
            near = np.flatnonzero(np.sqrt(squares) <= epsilon)
            regroup = self.engine == "exact" and len(near) > NARROW and runs.day < self.days
            if regroup:
                near = near[_quietest_first(recorded, near)]
            if regroup or len(near) < len(alive):
                runs.keep(near)
                alive, squares = alive[near], squares[near]
                lasts = {measure: last[near] for measure, last in lasts.items()}
                shifts = {measure: shift[near] for measure, shift in shifts.items()}
        distances = np.full(len(keys), np.inf)
        distances[alive] = np.sqrt(squares)
        return distances
