"""Callbacks that keep the form, its preview and its URL in step.

An answer may come after the user's next step, and must not undo it. So a control is either written
in the browser at once, or is an input of the callback that writes it, whose late answer Dash drops.
"""

import json
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, html, no_update
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.figures.dates import end_text, span
from flatcurve.components.figures.layout import blank
from flatcurve.components.fits.form import Form
from flatcurve.components.pages.fit import advice, controls, preview, suiting
from flatcurve.components.pages.fit.controls import form_values, read_form, setting_id
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import list_datasets, load_dataset
from flatcurve.data.observations import Observations
from flatcurve.data.text import counted
from flatcurve.inference.methods import METHODS
from flatcurve.inference.preparation.specs import default_method
from flatcurve.models.catalog import named_model
from flatcurve.models.model import Model

# The boxes that another data set empties.
_EMPTIED: dict[str, Any] = {
    **dict.fromkeys(("start", "end", "population", "generation-time", "incomplete-days"), ""),
    "disease": None,
    "series": [],
}


def open_data(name: str, regions: list[str], keep_regions: bool) -> tuple[Any, ...]:
    """The regions on offer, those chosen, a message, and whether the set could be opened."""
    try:
        dataset = load_dataset(name).labelled()
    except InputError as error:
        offers = [
            ui.link_button(info.title, "/fit", {"data": info.name})
            for info in list_datasets()
            if info.name in ("simulated", "boarding-school")
        ]
        kept = regions if keep_regions else []
        return kept, kept, [ui.alert(str(error), "error"), ui.row(*offers)], False
    if not (keep_regions and regions):
        regions = dataset.default_regions
    regions = list(dict.fromkeys(map(dataset.name_of, regions)))
    # A dropdown drops a value that it does not offer, which would hide a mistyped region.
    options = list(dict.fromkeys([*regions, *dataset.region_names]))
    message = None
    if dataset.simulated:
        message = ui.alert("These data are simulated. Results mark the true values.", "warning")
    return options, regions, message, True


def method_for(model: Model, chosen: str, last_models: str | None) -> str:
    """The method for a new model. One that came with the last stays only if this can use it."""
    if model.description.fit.method or (chosen == last_models and not model.description.likelihood):
        return default_method(model)
    return chosen


def model_in_brief(model: Model) -> dict[str, str | None]:
    return {"name": model.name, "method": model.description.fit.method}


def _about(form: Form) -> str:
    return f"{form.model.description.summary} {METHODS[form.method].summary}".strip()


def _span(regions: list[Observations]) -> list[str]:
    """The first and the last day of all the regions' counts, as the form holds them."""
    days = [day for region in regions if region.series for day in span(region)]
    return [end_text(regions[0], end(days)) for end in (min, max) if days]


def picked_window(selection: dict[str, Any] | None) -> tuple[str, str] | None:
    """The ends of a drag across the chart, as dates or as day numbers."""
    ends = (selection or {}).get("range", {}).get("x")
    if not ends:
        return None
    first, last = (
        end[:10] if isinstance(end, str) else str(max(round(end), 0)) for end in sorted(ends)
    )
    return first, last


def register(app: Dash) -> None:
    @app.callback(
        Output("fit-regions", "options"),
        Output("fit-regions", "value"),
        Output("fit-data-message", "children"),
        Output("fit-retry-row", "hidden"),
        Output("fit-opened", "data"),
        Input("fit-data", "value"),
        Input("fit-retry", "n_clicks"),
        State("fit-regions", "value"),
        running=[(Output("fit-opening", "hidden"), False, True)],
        prevent_initial_call=False,
    )
    def choose_data(name: str, _: int, regions: list[str] | None) -> tuple[Any, ...]:
        keep = ctx.triggered_id != "fit-data"
        options, chosen, message, opened = open_data(name, regions or [], keep)
        chosen = no_update if keep and chosen == regions else chosen
        return options, chosen, message, opened, name if opened else None

    @app.callback(
        Output("fit-parameters", "children"),
        Output("fit-truths", "children"),
        Output("fit-method", "value"),
        Output("fit-last-model", "data"),
        Input("fit-model", "value"),
        Input("fit-method", "value"),
        State("fit-last-model", "data"),
    )
    def choose_model(name: str, method: str, last: dict[str, Any]) -> tuple[Any, ...]:
        if name == last["name"]:
            raise PreventUpdate
        model, picked = named_model(name), "fit-method.value" in ctx.triggered_prop_ids
        suited = method if picked else method_for(model, method, last["method"])
        # The key makes React drop the last model's boxes, whose text it would otherwise keep.
        rows = html.Div(controls.parameter_rows(model, {}), key=name, className="stack")
        chosen = no_update if suited == method else suited
        return rows, controls.truth_boxes(model), chosen, model_in_brief(model)

    @app.callback(
        Output(setting_id("start"), "value"),
        Output(setting_id("end"), "value"),
        Input("fit-curves", "selectedData"),
        Input("fit-window-suggested", "n_clicks"),
        Input("fit-window-whole", "n_clicks"),
        Input("fit-data", "value"),  # only to overtake an answer about the last data set
        State("fit-span", "data"),
    )
    def choose_window(selection: Any, _: int, __: int, ___: str, whole: Any) -> tuple[Any, ...]:
        if ctx.triggered_id == "fit-window-suggested":
            return "", ""
        if ctx.triggered_id == "fit-window-whole" and whole:
            return tuple(whole)
        if ctx.triggered_id == "fit-curves" and (window := picked_window(selection)):
            return window
        raise PreventUpdate

    app.clientside_callback(
        f"() => {json.dumps([*_EMPTIED.values()])}",
        *(Output(setting_id(key), "value", allow_duplicate=True) for key in _EMPTIED),
        Input("fit-data", "value"),
    )
    ui.follow_address(app, "fit-address")

    # Dash never drops the late answer of a callback with ALL in an output, so the preview has none.
    app.clientside_callback(
        ClientsideFunction("form", "dress"),
        Output({"setting": ALL}, "placeholder"),
        Output({"parameter_row": ALL}, "className"),
        Output({"method_settings": ALL}, "hidden"),
        Input("fit-boxes", "data"),
    )

    @app.callback(
        Output("fit-boxes", "data"),
        Output("fit-curves", "figure"),
        Output("fit-view", "options"),
        Output("fit-view", "value"),
        Output("fit-plan", "children"),
        Output("fit-about", "children"),
        Output("fit-priors-note", "children"),
        Output("fit-submit", "children"),
        Output("fit-span", "data"),
        Output(setting_id("series"), "options"),
        Output("fit-series", "hidden"),
        Output("fit-distance", "hidden"),
        Output("fit-led-by", "data"),
        Output("fit-address", "data"),
        # Never written. Dash holds a click back while its button is an awaited output, so no fit
        # is queued from a form whose regions, model or method are still to catch up.
        Output("fit-submit", "n_clicks"),
        Output("fit-test", "n_clicks"),
        Input("fit-opened", "data"),
        Input("fit-view", "value"),
        Input("fit-preselected", "data"),
        State("fit-led-by", "data"),
        *form_values(Input),
        prevent_initial_call=False,
    )
    def show_preview(
        opened: str | None,
        view: str | None,
        preselected: str | None,
        led_by: str | None,
        *values: Any,
    ) -> tuple[Any, ...]:
        form, found = read_form(*values), preview.Preview()
        # An address that named the model would stop it from following the counts after a reload.
        unnamed = {"model": None} if suiting.follows(form, preselected) else {}
        if opened == form.data:  # otherwise loading it would try a failed download again
            found = preview.check(form, load_dataset(form.data).labelled())
        views = preview.views(found)
        leading = preview.leading_view(found) if found.problems else led_by
        if view not in views or leading != led_by or "fit-opened.data" in ctx.triggered_prop_ids:
            view = next(iter(views), None)
        hints, kinds = preview.defaults(form, found)
        offered = preview.series_on_offer(form, found.regions)
        note = "A prior is the range of values thought possible before seeing the data."
        if len(form.regions) > 1 and found.problems:
            first = found.problems[0].observations.region
            note += f" These defaults are {first}'s; each region's scale with its own counts."
        return (
            {"hints": hints, "kinds": kinds, "method": form.method},
            preview.curves(form, found, view) if opened else blank("No data are open."),
            ui.options(views),
            view,
            [*preview.plan(form, found), advice.way_to_drift(form, found)],
            _about(form),
            note,
            f"Fit {counted(len(form.regions), 'region')}" if form.regions else "Fit",
            _span(found.regions),
            ui.options(offered),
            len(offered) < 2 and not form.series,
            not form.chosen_method.distances and "distance" not in form.settings,
            leading,
            ui.href("/fit", **form.query() | unnamed),
            no_update,
            no_update,
        )
