"""Outputs that a model asks to have reported with a fit, from the ODE's solution for each particle.

A fresh stochastic run would add noise that the data have already ruled out.
"""

from collections.abc import Mapping

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.request.problem import Problem
from flatcurve.models.simulation import simulate


def solve_outputs(problem: Problem, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """Particles by days, for every output that the model's [fit] table names."""
    model, asked = problem.model, problem.model.description.fit
    names = [*asked.report, *asked.track, *(entry.output for entry in asked.falls_below.values())]
    if not names:
        return {}
    points, same = np.unique(np.array(list(values.values())), axis=1, return_inverse=True)
    solved = simulate(
        model,
        {**problem.fixed, **dict(zip(values, points, strict=True))},
        engine="ode",
        days=problem.window.days,
        runs=points.shape[1],
        quantities={name: model.network.series[name] for name in names},
    )
    return {name: rows[same.ravel()] for name, rows in solved.items()}


def reported_values(problem: Problem, solved: Mapping[str, Floats]) -> dict[str, Floats]:
    asked = problem.model.description.fit
    return {name: solved[name][:, -1] for name in asked.report} | {
        name: first_day_below(solved[entry.output], entry.level)
        for name, entry in asked.falls_below.items()
    }


def first_day_below(rows: Floats, level: float) -> Floats:
    """Interpolated between days, and infinite for a row that never falls below the level."""
    below = rows < level
    day, row = below.argmax(axis=1), np.arange(len(rows))
    before, after = rows[row, np.maximum(day - 1, 0)], rows[row, day]
    early = np.divide(level - after, before - after, out=np.zeros(len(rows)), where=day > 0)
    return np.where(below.any(axis=1), day - early, np.inf)
