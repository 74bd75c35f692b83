"""Score runs as they are simulated, and drop each as soon as it has passed epsilon.

The rms and the log distance are sums of squares, which only grow as a run goes on. So dropping a
run changes nothing but the time. The phases distance can fall again, and needs whole runs.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.scoring.batches import Score, Watch
from flatcurve.inference.scoring.curves import simulate_curves, start_runs
from flatcurve.inference.scoring.distances import LOG_OFFSET, Distance, PhaseDistance, distance_for
from flatcurve.models.description import Engine
from flatcurve.models.kernels.compiler import kernel
from flatcurve.models.kernels.lanes import NARROW
from flatcurve.models.simulation import Runs

ROOM_TO_EXPLODE = 50_000  # people, past whom one exact run that explodes costs a thousand others
_WATCHED_DAYS = (6, 12, 24, 36, 48, 72, 96, 144, 192, 288)
_WATCHED_SHARE = 0.55  # of the window; stopping a run later would save little


def score_function(problem: Problem, engine: Engine) -> Score:
    distance = distance_for(problem)
    if isinstance(distance, PhaseDistance):
        return lambda values, keys, _: distance(simulate_curves(problem, engine, values, keys))
    return EarlyRejection(problem, engine, distance)


class EarlyRejection:
    def __init__(self, problem: Problem, engine: Engine, distance: Distance) -> None:
        self.problem, self.engine, self.distance = problem, engine, distance
        self.by_day = {measure: _by_day(distance, measure) for measure in distance.targets}

    def __call__(self, values: Mapping[str, Floats], keys: np.ndarray, epsilon: float) -> Floats:
        """The distance of each run, or infinity for one that was dropped beyond epsilon."""
        return self.watched(values, keys, epsilon, None)

    def watched(
        self, values: Mapping[str, Floats], keys: np.ndarray, epsilon: float, watch: Watch | None
    ) -> Floats:
        targets, days = self.distance.targets, self.distance.days
        runs = start_runs(self.problem, self.engine, values, keys, targets)
        if epsilon == np.inf and not watch:
            runs.last_day = days
        alive, squares = np.arange(len(keys)), np.zeros(len(keys))
        lasts = {measure: np.zeros(len(keys)) for measure in targets}
        # Summed apart, so that their rounding does not depend on the days between checks.
        parts = {measure: np.zeros(len(keys)) for measure in targets}
        shifts: dict[Measure, Floats] = {}
        stride = self._days_between_checks(runs)
        looks = [day for day in _WATCHED_DAYS if watch and day <= _WATCHED_SHARE * days]
        while runs.day < days and len(alive):
            first = runs.day
            stop = min(first + stride, days, *(day for day in looks if day > first))
            recorded = runs.advance(stop - first)
            skip = 1 if first else 0  # the first row was the last of the stretch before
            new_days = slice(first + skip, runs.day + 1)
            for measure, target in targets.items():
                levels, shifts[measure] = target.place(
                    recorded[measure], first, shifts.get(measure)
                )
                wanted, weights = self.by_day[measure]
                _add_squares(
                    levels[skip:], wanted[new_days], weights[new_days], self.distance.logged,
                    target.cumulative, lasts[measure], parts[measure],
                )  # fmt: skip
            squares = reduce(np.add, parts.values())
            near = np.flatnonzero(np.sqrt(squares) <= epsilon)
            if watch and runs.day in looks:
                near = near[watch(runs.day, alive[near], _outline(runs, squares).take(near, 1))]
            regroup = self.engine == "exact" and len(near) > NARROW and runs.day < days
            if regroup:
                near = near[_quietest_first(recorded, near)]
            if regroup or len(near) < len(alive):
                runs.keep(near)
                alive, squares = alive[near], squares[near]
                parts = {measure: part[near] for measure, part in parts.items()}
                lasts = {measure: last[near] for measure, last in lasts.items()}
                shifts = {measure: shift[near] for measure, shift in shifts.items()}
        distances = np.full(len(keys), np.inf)
        distances[alive] = np.sqrt(squares)
        return distances

    def _days_between_checks(self, runs: Runs) -> int:
        """This changes the time that a batch takes, and none of its distances."""
        if self.engine == "exact" and runs.state.sum(axis=0).max() > ROOM_TO_EXPLODE:
            return 1
        # Checks cost more than they save in a tiny batch, such as one step of a few chains.
        return 6 if len(runs) > 16 else 30


def _outline(runs: Runs, squares: Floats) -> Floats:
    """Each compartment and the error so far, on scales on which their noise is about even."""
    people = [runs.state[slots].sum(axis=0) for slots in runs.model.network.stages.values()]
    return np.vstack([np.sqrt(np.maximum(people, 0)), np.log1p(squares)])


def _by_day(distance: Distance, measure: Measure) -> tuple[Floats, Floats]:
    """The observed feature and the weight of its squared error, for each day of the window."""
    days, observed = distance.targets[measure].days, distance.observed[measure]
    wanted, weights = np.full(distance.days + 1, np.nan), np.zeros(distance.days + 1)
    wanted[days[0]] = 0  # the first total has no new count, but the second's starts from it
    wanted[days[-len(observed) :]] = observed
    weights[days[-len(observed) :]] = 1 / len(observed)
    return wanted, weights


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
    """Add the squared errors of `levels` (days by runs) to each run's `squares`.

    This is the running form of `Distance`. NaN in `wanted` marks a day not observed.
    """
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


def compile_scoring() -> None:
    _add_squares(np.zeros((1, 1)), np.zeros(1), np.zeros(1), False, False, np.zeros(1), np.zeros(1))


def _quietest_first(recorded: Mapping[str, Floats], runs: np.ndarray) -> np.ndarray:
    """An order by the last day's change, since a set of lanes waits each day for its busiest run.

    Each run has its own random stream, so the order changes no result.
    """
    changes = [np.abs(curves[-1, runs] - curves[-2, runs]) for curves in recorded.values()]
    return np.argsort(np.sum(changes, axis=0))
