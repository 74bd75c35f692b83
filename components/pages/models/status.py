"""What is wrong with a model, as the editor and the model's own page say it."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.core.errors import InputError
from flatcurve.inference.methods import METHODS
from flatcurve.models.defaults import CANNOT_RUN, fault_at_defaults
from flatcurve.models.model import Model, check_method, parse_model
from flatcurve.models.network import ModelError


def checked(text: str | None) -> Model:
    model = parse_model(text or "")
    check_method(model, METHODS)
    return model


def fault_alert(error: InputError, outcome: str = "") -> Component:
    """A fault's alert for the editor, with a button that selects its line."""
    line = error.line if isinstance(error, ModelError) else None
    target: dict[str, Any] = {"data-line": line}
    go = html.Button(f"Go to line {line}", className="button quiet", type="button", **target)
    return ui.alert([f"{outcome}{error} ", go if line else None], "error")


def problems(model: Model, in_editor: bool = False) -> list[Component]:
    """Alerts for the faults that do not keep a model from being read."""
    found = [ui.alert(notice, "warning") for notice in model.formulas.notices]
    if not (fault := fault_at_defaults(model)):
        return found
    if in_editor:
        return [fault_alert(fault, f"{CANNOT_RUN} "), *found]
    return [ui.alert(f"{CANNOT_RUN} {fault}", "error"), *found]
