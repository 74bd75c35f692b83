"""Preselect the model that suits the chosen counts, until the user picks one.

The store `fit-preselected` holds the name that was last put in the menu, and None once the choice
is the user's.
"""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, State, html, no_update
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.fits.form import Form
from flatcurve.components.pages.fit.controls import form_values, read_form, setting_id
from flatcurve.components.pages.fit.preview import MOST_PREVIEWED
from flatcurve.core.errors import InputError
from flatcurve.core.people import parse_population
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.comparing.suited_model import Suited, suited_model


def _name_parameters(form: Form) -> bool:
    """Whether the settings name one model's parameters, as `beta.low` or `beta=0.5` does."""
    return any("." in key or "=" in text for key, text in form.settings.items())


def is_open(query: ui.Query, form: Form) -> bool:
    """Whether an address leaves the model open. One that sets parameters has always meant `sir`."""
    return "model" not in query and follows(form, form.model_name)


def follows(form: Form, preselected: str | None) -> bool:
    """Whether the model is still the preselected one, and so may change with the counts."""
    bound = _name_parameters(form) or form.chosen_method.own_model
    return form.model_name == preselected and not bound


def for_form(form: Form) -> Suited | None:
    dataset, regions, population = load_dataset(form.data).labelled(), [], None
    # The preview names the cause of whatever is passed over here.
    for region in form.regions[:MOST_PREVIEWED]:
        with suppress(InputError):
            regions.append(dataset.observations(region))
    with suppress(InputError):
        population = parse_population(form.settings.get("population", ""))
    return suited_model(regions, population)


def register(app: Dash) -> None:
    @app.callback(
        Output("fit-model", "value"),
        Output("fit-preselected", "data"),
        Output("fit-why", "children"),
        Input("fit-opened", "data"),
        Input("fit-regions", "value"),
        Input("fit-model", "value"),
        Input(setting_id("population"), "value"),
        State("fit-preselected", "data"),
        *form_values(State),
        prevent_initial_call=False,
    )
    def preselect(
        opened: str | None, _: Any, __: str, ___: str, preselected: str | None, *values: Any
    ) -> tuple[Any, ...]:
        if preselected is None:
            raise PreventUpdate
        form = read_form(*values)
        if not follows(form, preselected):
            return no_update, None, None
        if not (suited := for_form(form) if opened == form.data else None):
            return no_update, no_update, None
        name = no_update if suited.model == form.model_name else suited.model
        return name, name, [html.Strong(f"Why {suited.model}: "), suited.reason]
