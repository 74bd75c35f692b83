"""Choose the runs that stand for what happened: posterior draws, each with its own luck.

A fresh run of a good draw may still fizzle, or take off a week late. So each draw is run on several
random streams, and keeps the stream that comes nearest to the data. Every draw stays in, so the
posterior is not narrowed by using the data a second time.

Stochastic runs always leap. An outbreak that explodes then costs no more than a small one, and each
step has its own random numbers, so two scenarios keep the same luck after their counts have parted.
The exact engine's runs fall out of step at the first event that differs.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.posterior import resample
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import FitResult
from flatcurve.inference.scoring.batches import draw_keys
from flatcurve.inference.scoring.distances import distance_for
from flatcurve.models.description import Engine
from flatcurve.models.model import Model
from flatcurve.models.network import Observable

if TYPE_CHECKING:  # numba loads with the first run, and not when the server starts
    from flatcurve.models.simulation import Runs

_SCENARIO_STREAM = 21
# Work is counted in binomial draws, not in seconds, so that results do not depend on the machine.
_DRAWS = (64, 200)
_WORK_A_DAY = 60_000  # for all the draws together
_STREAMS = (8, 64)
_WORK_OF_CHOOSING = 40_000_000
_FINE_STEPS, _FINE_WORK = 50, 250  # a day, for one run that stands in for an exact one


@dataclass(frozen=True, eq=False)
class Draws:
    model: Model
    engine: Engine
    values: dict[str, float | Floats]
    keys: np.ndarray

    def __len__(self) -> int:
        return len(self.keys)

    def start(
        self, quantities: Mapping[str, Observable], drifting: Sequence[str] | None = None
    ) -> "Runs":
        from flatcurve.models.simulation import Runs

        return Runs(self.model, self.engine, self.values, self.keys, quantities, drifting)


def choose_draws(problem: Problem, result: FitResult) -> Draws:
    model = _with_fine_steps(problem.model) if result.engine == "exact" else problem.model
    work = len(model.network.flows) / model.description.step
    count = 1 if len(result.weights) == 1 else int(np.clip(_WORK_A_DAY / work, *_DRAWS))
    rng = np.random.default_rng([problem.spec.seed, _SCENARIO_STREAM])
    chosen = resample(result.weights, count, rng)
    values = {**result.fixed, **{name: result.particles[name][chosen] for name in result.priors}}
    if result.engine == "ode":
        return Draws(model, "ode", values, draw_keys(rng, count))

    streams = int(np.clip(_WORK_OF_CHOOSING / (work * count * problem.window.days), *_STREAMS))
    tried = [Draws(model, "tau", values, draw_keys(rng, count)) for _ in range(streams)]
    distance = distance_for(problem)
    nearest = np.argmin([distance(over_data(problem, draws)) for draws in tried], axis=0)
    keys = np.array([draws.keys for draws in tried])[nearest, np.arange(count)]
    return Draws(model, "tau", values, keys)


def over_data(problem: Problem, draws: Draws) -> dict[Measure, Floats]:
    """Each observed measure on the scale of the data, as days by draws."""
    levels = {measure: draws.model.reported_level(measure) for measure in problem.targets}
    found = draws.start(levels).advance(problem.window.days)
    return {m: target.place(found[m], 0, None)[0] for m, target in problem.targets.items()}


def _with_fine_steps(model: Model) -> Model:
    """Long leaps slow an outbreak down, and a fit by the exact engine has not allowed for that."""
    steps = max(min(_FINE_STEPS, _FINE_WORK // len(model.network.flows)), 1)
    step = min(model.description.step, 1 / steps)
    return replace(model, description=model.description.model_copy(update={"step": step}))
