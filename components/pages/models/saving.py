"""Save the editor's text, and ask first if that would replace one that its author has not seen."""

from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.pages.models.status import checked, fault_alert
from flatcurve.core.errors import InputError
from flatcurve.jobs.compiling import request_compilation
from flatcurve.models.catalog import NameTaken, save_model
from flatcurve.models.editing import free_name, renamed

_CHOICE = "models-conflict"


def _conflict(name: str, version: str) -> Component:
    """The choice between two texts. A button's id holds what it does, so it does no more."""
    other = free_name(name)
    words = (
        f"Not saved. Another text is stored as {name}, and yours did not begin from it. It may be "
        "someone else's work. Save yours beside it, or replace it."
    )
    choices = [
        ui.button(f"Save as {other}", {"type": _CHOICE, "name": other, "over": ""}, "primary"),
        ui.button(f"Replace {name}", {"type": _CHOICE, "name": name, "over": version}, "danger"),
        html.A(f"See the stored {name}", href=ui.href("/models", model=name), target="_blank"),
    ]
    parts = [html.P(words), ui.row(*choices)]
    return ui.alert(html.Div(parts, className="model-conflict"), "error")


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("models", "saved"),
        Input("models-saved", "data"),
        State("models-opened", "data"),
    )

    @app.callback(
        Output("models-refusal", "children", allow_duplicate=True),
        Output("models-saved", "data"),
        Input("models-save", "n_clicks"),
        Input({"type": _CHOICE, "name": ALL, "over": ALL}, "n_clicks"),
        State("models-text", "value"),
        State("models-base", "data"),
        # The draft is forgotten once it is saved, and so would be anything typed meanwhile.
        running=[(Output("models-text", "readOnly"), True, False)],
    )
    def save(_: int | None, __: list[Any], text: str | None, base: dict[str, Any]) -> tuple:
        if not any(click["value"] for click in ctx.triggered):  # the choices have only come or gone
            raise PreventUpdate
        choice = ctx.triggered_id if isinstance(ctx.triggered_id, dict) else {}
        try:
            model = checked(text)
            if choice.get("name", model.name) != model.name:
                model = checked(renamed(model.text, choice["name"]))
            save_model(model.text, seen=[base["version"], choice.get("over")])
            request_compilation(model)
        except NameTaken as taken:
            return _conflict(model.name, taken.version), no_update
        except InputError as error:
            return fault_alert(error, "Not saved. "), no_update
        return None, ui.href("/models", model=model.name)
