"""The page's sliders, and their values as an address gives them.

The page's own keys hold a hyphen or a dot, so no parameter of a model can clash with one.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from flatcurve.components import ui
from flatcurve.components.fits.form import TIMING
from flatcurve.core.errors import InputError, unknown
from flatcurve.models.description import MAX_DAYS, Parameter
from flatcurve.models.model import Model

BESIDE = "beside-disease"  # whose values the pinned curve takes
CHOICES = ("model", "data", "region", "from", "to", *TIMING, BESIDE)
CAPACITY, DAYS, RUNS = "care-capacity", "chart-days", "random-runs"
CUT, START, END = DISTANCING = "distancing-cut", "distancing-start", "distancing-end"
_FOLLOW_THE_CURVES = (CAPACITY, DAYS)  # until the user sets them


@dataclass(frozen=True)
class ExploreSettings:
    controls: dict[str, Parameter]
    defaults: dict[str, float | None]
    values: dict[str, float | None]
    pin: dict[str, float | None]  # what the pinned curve keeps as its own
    notices: list[str]


def key_of(name: str) -> str:
    """A control's key in the address."""
    return f"set.{name}" if name in CHOICES else name


def with_parameters_set_apart(model: Model, query: ui.Query) -> ui.Query:
    """The query with `set.` before a parameter named `delay` or `disease`, as older links lack."""

    def sets_one(key: str, text: str) -> bool:
        return key in TIMING and key in model.defaults and not math.isnan(_read(text))

    return ui.Query((key_of(k) if sets_one(k, text) else k, text) for k, text in query.items())


def controls_of(model: Model) -> dict[str, Parameter]:
    days = model.description.days
    controls = dict(model.description.parameters)
    has_its_own = any(chart.capacity for chart in model.description.charts)
    if model.with_role("infectious") and not has_its_own:
        controls[CAPACITY] = Parameter(
            label="Healthcare capacity",
            help="Cases that can be cared for at once. An example, until you set it.",
            default=1,
            range=(1, 1e12),  # the browser narrows this to suit the curve
            scale="log",
            integer=True,
        )
    if "contact" in model.levers:
        last = min(max(days, 365), MAX_DAYS - 1)
        controls[CUT] = Parameter(
            label="Distancing", unit="% fewer contacts", default=0, range=(0, 100), limits=(0, 100)
        )
        controls[START] = _whole(
            "Distancing starts on day", days // 12, (0, last), (0, MAX_DAYS - 1)
        )
        controls[END] = _whole(
            "Distancing ends on day", max(days // 3, 1), (1, last), (1, MAX_DAYS)
        )
    controls[DAYS] = _whole("Days shown", 10, (10, MAX_DAYS), (1, MAX_DAYS), scale="log")
    controls[RUNS] = _whole("Realizations", 0, (0, 100), (0, 100))
    return controls


def _whole(
    label: str, default: int, span: tuple[int, int], limits: tuple[int, int], **rest: str
) -> Parameter:
    given = {"label": label, "default": default, "range": span, "limits": limits, "integer": True}
    return Parameter.model_validate(given | rest)


def read_settings(
    model: Model, query: ui.Query, from_data: Mapping[str, float], beside: Mapping[str, float]
) -> ExploreSettings:
    """The sliders' values in an address. An unusable one gives way to its default, with a notice.

    The pinned curve starts from the values `beside`, where it has any.
    """
    controls = controls_of(model)
    defaults: dict[str, float | None] = {
        name: None if name in _FOLLOW_THE_CURVES else from_data.get(name, control.default)
        for name, control in controls.items()
    }
    notices: list[str] = []

    def read(keys: Mapping[str, str], fallback: Mapping[str, float | None]) -> dict:
        found = {name: fallback[name] for name in keys}
        for name, key in keys.items():
            try:
                if key in query:
                    found[name] = _number(key, query[key], controls[name])
            except InputError as error:
                notices.append(str(error))
        if START in found and (found[START] or 0) >= (found[END] or 0):
            if keys[END] in query:
                notices.append(f"{keys[END]} must come after {keys[START]}.")
                found |= {name: defaults[name] for name in (START, END)}
            else:
                found[END] = MAX_DAYS
        return found

    keys = {name: key_of(name) for name in controls}
    values = read(keys, defaults)
    # The numbers of people at the start describe the place, not the response to the outbreak.
    counts = [name for name in model.parameters_in(model.network.initial) if controls[name].integer]
    shared = {*counts, CAPACITY, DAYS, RUNS}
    pin_keys = {name: f"pin.{name}" for name in controls if name not in shared}
    undistanced = {name: defaults[name] for name in DISTANCING if name in controls}
    pin = read(pin_keys, values | undistanced | dict(beside))
    known = [*keys.values(), *CHOICES, *pin_keys.values()]
    notices += [str(unknown("setting", key[:40], known)) for key in query if key not in known]
    return ExploreSettings(controls, defaults, values, pin, notices)


def _read(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _number(key: str, text: str, control: Parameter) -> float:
    if not math.isfinite(value := _read(text)):
        raise InputError(f"{key} must be a number, not '{text[:40]}'.")
    low, high = control.limits
    if not low <= value <= high:
        raise InputError(f"{key} must lie between {low:,g} and {high:,g}, not {value:,g}.")
    return round(value) if control.integer else value
