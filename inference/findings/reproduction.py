"""The reproduction numbers that stand among a fit's parameters."""

from collections.abc import Mapping

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.wording import day_in_words


def _days(problem: Problem) -> dict[str, int]:
    """Rates that vary with time have no R0, so they get the first day's number and the last's."""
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
    plan, dated = problem.model.reproduction, problem.observations.dated
    return {
        name: f"Reproduction number at the rates of {day_in_words(problem.start, day, dated)}"
        if plan and plan.varies
        else "R0"
        for name, day in _days(problem).items()
    }


def reproduction_numbers(problem: Problem, values: Mapping[str, Floats]) -> dict[str, Floats]:
    """A number is left out unless every particle has one."""
    points, same = np.unique(np.array(list(values.values())), axis=1, return_inverse=True)
    distinct = {**problem.fixed, **dict(zip(values, points, strict=True))}
    numbers = {
        name: problem.model.reproduction_number(distinct, points.shape[1], day)[same.ravel()]
        for name, day in _days(problem).items()
    }
    return {name: row for name, row in numbers.items() if np.isfinite(row).all()}
