"""Simulate a problem's model, and put its runs on the scale of the data."""

from collections.abc import Iterable, Mapping

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.request.targets import Target
from flatcurve.models.description import Engine
from flatcurve.models.model import ParameterValues
from flatcurve.models.reporting import reported_runs
from flatcurve.models.simulation import Runs


def start_runs(
    problem: Problem,
    engine: Engine,
    values: Mapping[str, Floats],
    keys: np.ndarray,
    measures: Iterable[Measure],
) -> Runs:
    """A run for each random key. Each free parameter has a value for each run, or one for all."""
    everything: ParameterValues = {**problem.fixed, **values}
    drifting = [] if engine == "ode" else problem.drifting
    return reported_runs(problem.model, engine, everything, keys, measures, drifting)


def simulate_curves(
    problem: Problem,
    engine: Engine,
    values: Mapping[str, Floats],
    keys: np.ndarray,
    targets: Mapping[Measure, Target] | None = None,
) -> dict[Measure, Floats]:
    """Whole runs, as days by runs, of the compared measures unless others are given."""
    targets = targets or problem.compared
    recorded = start_runs(problem, engine, values, keys, targets).advance(problem.window.days)
    return {m: target.place(recorded[m], 0, None)[0] for m, target in targets.items()}
