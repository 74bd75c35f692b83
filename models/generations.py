"""A model's mean generation time, and the values that give it a disease's, with its R0.

Discount each infection by exp(-r s), where s is the age of its infector's infection. The
reproduction number R(r) then has the generation time's Laplace transform as a factor, so the mean
generation time is -d log R / dr at r = 0 (Wallinga and Lipsitch, 2007).
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.models.model import Model, ParameterValues
from flatcurve.models.reproduction import make_plan, reproduction_number

GENERATION_TIME = "generation_time"  # a parameter of this name is taken at its word
_DISCOUNT = 1e-7  # a day
_NUDGE = 1.01
_SLIGHT = 0.02  # an elasticity below this, such as life expectancy's, marks no stage of the disease
_LOG_STEPS = np.arange(1.0, 10)

Quantity = Callable[[Model, ParameterValues], float]
Directions = dict[str, float]  # 1 for a parameter that raises a quantity, -1 for one that lowers it


def mean_generation_time(model: Model, values: ParameterValues) -> float:
    """The mean generation time in days, at the rates of day 0. NaN where there is none."""
    if GENERATION_TIME in model.defaults:
        return float(values.get(GENERATION_TIME, model.defaults[GENERATION_TIME]))
    if (plan := make_plan(model.description, model.network)) is None:
        return np.nan
    rows = model.parameter_rows(values, 1)
    whole, less = (
        reproduction_number(model.network, plan, rows, np.zeros(1), discount=discount)[0]
        for discount in (0, _DISCOUNT)
    )
    return float(np.log(whole / less) / _DISCOUNT) if less > 0 else np.nan


def disease_parameters(model: Model) -> list[str]:
    """The parameters that `values_for` sets."""
    periods, transmission = _parameters(model, model.defaults)
    return [*periods, *transmission]


def values_for(
    model: Model, generation_time: float, r0: float | None, given: Mapping[str, float]
) -> dict[str, float]:
    """The parameters to change, or InputError to say why none will do. None keeps the model's R0.

    All the periods and rates that bear on the generation time stretch by one factor. Then the first
    other parameter that bears on R0 is set.
    """
    if model.description.no_r0:
        raise InputError(model.description.no_r0)
    if model.reproduction and model.reproduction.varies:
        raise InputError("Its rates change with time, so it has no R0.")
    values = model.defaults | dict(given)
    if not (_r0(model, values) > 0 and mean_generation_time(model, values) > 0):
        raise InputError("It has no R0 or no generation time.")
    r0 = r0 or _r0(model, values)
    periods, transmission = _parameters(model, values)
    if not (timed := _solve(model, mean_generation_time, generation_time, values, periods)):
        raise InputError(f"No slider gives it a generation time of {generation_time:g} days.")
    if not (spread := _solve(model, _r0, r0, values | timed, transmission)):
        raise InputError(f"No slider gives it an R0 of {r0:.3g} with that generation time.")
    return timed | spread


def _parameters(model: Model, values: dict[str, float]) -> tuple[Directions, Directions]:
    """The parameters that set the generation time, and the one that then sets R0."""
    entries = model.description.parameters
    free = [name for name, entry in entries.items() if not (entry.integer or entry.from_data)]
    not_shares = [name for name in free if entries[name].limits[1] > 1]
    periods = dict(_directions(model, mean_generation_time, values, not_shares))
    others = _directions(model, _r0, values, [name for name in free if name not in periods])
    return periods, dict(islice(others, 1))


def _r0(model: Model, values: ParameterValues) -> float:
    return float(model.reproduction_number(values)[0])


def _directions(
    model: Model, quantity: Quantity, values: dict[str, float], names: list[str]
) -> Iterator[tuple[str, float]]:
    before = quantity(model, values)
    for name in names if before > 0 else ():
        change = quantity(model, values | {name: values[name] * _NUDGE}) / before - 1
        if abs(change) > _SLIGHT * (_NUDGE - 1):
            yield name, float(np.sign(change))


def _solve(
    model: Model,
    quantity: Quantity,
    wanted: float,
    values: dict[str, float],
    directions: Directions,
) -> dict[str, float] | None:
    from scipy.optimize import brentq

    def stretched(log_factor: float) -> dict[str, float]:
        return {n: float(values[n] * np.exp(way * log_factor)) for n, way in directions.items()}

    def excess(log_factor: float) -> float:
        return quantity(model, values | stretched(log_factor)) - wanted

    # Search outwards from the present values, since the quantity may be undefined far from them.
    at_first = excess(0)
    steps = _LOG_STEPS * (1 if at_first < 0 else -1)
    end = next((step for step in steps if excess(step) * at_first <= 0), None)
    if end is None or not directions:
        return None
    found = {n: float(f"{v:.4g}") for n, v in stretched(brentq(excess, 0, end, xtol=1e-6)).items()}
    limits = {name: model.description.parameters[name].limits for name in found}
    return found if all(limits[n][0] <= v <= limits[n][1] for n, v in found.items()) else None
