"""The model's own outputs, solved for each of a fit's particles."""

from collections.abc import Mapping

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.request.problem import Problem
from flatcurve.models.simulation import simulate


def solve_outputs(problem: Problem, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """The ODE's solution, as particles by days, of each output that the [fit] table names.

    A fresh stochastic run would add noise that the data have already ruled out.
    """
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
    """The day on which each row falls below the level: interpolated, and infinite if never."""
    below = rows < level
    day, row = below.argmax(axis=1), np.arange(len(rows))
    before, after = rows[row, np.maximum(day - 1, 0)], rows[row, day]
    early = np.divide(level - after, before - after, out=np.zeros(len(rows)), where=day > 0)
    return np.where(below.any(axis=1), day - early, np.inf)
