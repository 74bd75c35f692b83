"""The reproduction numbers that stand among a fit's parameters. This loads no compiler."""

from collections.abc import Mapping

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.request.problem import Problem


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
