"""What a fit works out for each particle: reproduction numbers, and the model's own outputs."""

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


def _days(problem: Problem) -> dict[str, int]:
    """Each reproduction number's day. Rates that vary have no R0, but a first and a last number."""
    model, plan = problem.model, problem.model.reproduction
    if plan is None or problem.drifting:
        return {}
    taken = {*model.defaults, *model.description.derived, *model.description.outputs}
    days = {}
    wanted = {"R_first": 0, "R_last": problem.window.days} if plan.varies else {"R0": 0}
    for name, day in wanted.items():
        while name in taken:
            name += "_"
        days[name] = day
    return days


def last_day_names(problem: Problem) -> list[str]:
    return [name for name, day in _days(problem).items() if day]


def reproduction_labels(problem: Problem) -> dict[str, str]:
    plan = problem.model.reproduction
    return {
        name: f"Reproduction number at the rates of {problem.day_in_words(day)}"
        if plan and plan.varies
        else "R0"
        for name, day in _days(problem).items()
    }


def reproduction_numbers(problem: Problem, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """The particles' reproduction numbers. One is left out unless every particle has it."""
    points, same = np.unique(np.array(list(values.values())), axis=1, return_inverse=True)
    distinct = {**problem.fixed, **dict(zip(values, points, strict=True))}
    numbers = {
        name: problem.model.reproduction_number(distinct, points.shape[1], day)[same.ravel()]
        for name, day in _days(problem).items()
    }
    return {name: row for name, row in numbers.items() if np.isfinite(row).all()}
