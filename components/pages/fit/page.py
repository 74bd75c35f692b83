"""The Fit page's layout."""

from dash import Dash, dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.figures.layout import blank
from flatcurve.components.fits.form import Form
from flatcurve.components.pages.fit import advice, choosing, controls, queue, submitting, suiting
from flatcurve.core.errors import unknown
from flatcurve.data.datasets import DatasetInfo, list_datasets
from flatcurve.inference.methods import METHODS
from flatcurve.models.catalog import model_names, named_model

_STUDY_DATA = "china-2020"


def layout(query: ui.Query) -> Component:
    datasets = {info.name: info for info in list_datasets()}
    at_hand = "simulated" if datasets[_STUDY_DATA].needs_download else _STUDY_DATA
    form = Form.from_query(query, at_hand)
    if form.method not in METHODS:
        raise unknown("method", form.method, METHODS)
    shortcuts = [
        ui.link_button("Chandra's twelve provinces", "/fit", {"data": _STUDY_DATA}),
        ui.link_button("Use your own data", "/data"),
    ]
    header = ui.page_header(
        "Fit a model to an outbreak",
        "Each region is fitted on its own, in the background. You can leave and come back.",
        *shortcuts,
    )
    columns = html.Div(
        [_form(form, datasets, suiting.is_open(query, form)), queue.layout()],
        className="fit-columns",
    )
    return ui.stack(header, columns)


def _select(id: str, options: dict[str, str], value: str) -> Component:
    return ui.dropdown(options, value, id, clearable=False, searchable=len(options) > 12)


def _form(form: Form, datasets: dict[str, DatasetInfo], preselect: bool) -> Component:
    titles = {form.data: form.data} if form.data not in datasets else {}
    titles |= {name: info.title_in_menus for name, info in datasets.items()}
    models = {name: f"{name}: {named_model(name).description.title}" for name in model_names()}
    methods = {name: method.label for name, method in METHODS.items()}
    regions = dcc.Dropdown(
        form.regions, form.regions, id="fit-regions", multi=True, placeholder="Choose regions"
    )
    choices = [
        ui.field("Data set", _select("fit-data", titles, form.data)),
        ui.field("Regions", regions),
        ui.field("Model", _select("fit-model", models, form.model.name)),
        ui.field("Method", _select("fit-method", methods, form.method)),
        controls.population_box(form.settings),
        controls.disease_menu(form.settings),
        controls.series_menu(form),
    ]
    opening = "Opening the data set. A download may take a minute…"
    return ui.card(
        html.Div(choices, className="fit-choices"),
        html.P(id="fit-why", role="status"),
        html.P(id="fit-about", className="help"),
        html.P(opening, id="fit-opening", className="muted", hidden=True),
        ui.stack(id="fit-data-message"),
        html.Div(ui.button("Try again", "fit-retry"), id="fit-retry-row", hidden=True),
        ui.row(
            ui.button("Fit", "fit-submit", "primary"),
            html.Div(id="fit-progress", className="row muted", role="status"),
        ),
        ui.stack(id="fit-outcome"),
        html.Div(id="fit-advice"),
        ui.stack(id="fit-plan"),
        dcc.RadioItems([], id="fit-view", inline=True),
        ui.graph(blank("Loading the curves…"), name="observed", height=360, id="fit-curves"),
        ui.hint("The shaded days are fitted. Drag across the chart to choose others."),
        controls.window_boxes(form.settings),
        controls.advanced(form),
        _test(form),
        dcc.Store(id="fit-opened"),
        dcc.Store(id="fit-span"),
        dcc.Store(id="fit-led-by"),
        dcc.Store(id="fit-address"),
        dcc.Store(id="fit-boxes"),
        dcc.Store(id="fit-last-model", data=choosing.model_in_brief(form.model)),
        dcc.Store(id="fit-preselected", data=form.model_name if preselect else None),
        title="What to fit",
    )


def _test(form: Form) -> Component:
    return ui.folded(
        "Test on simulated data",
        ui.hint(
            "Simulate one outbreak from these true values, and fit it with the model, method and "
            "priors above, but not the disease. The result marks the truth, so you can see whether "
            "the fit finds it."
        ),
        html.Div(controls.truth_boxes(form.model), id="fit-truths", className="grid settings"),
        html.Div(ui.button("Simulate and fit", "fit-test")),
        html.Div(id="fit-test-outcome"),
    )


def register(app: Dash) -> None:
    for part in (choosing, suiting, submitting, queue, advice):
        part.register(app)
