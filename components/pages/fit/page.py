"""The Fit page's layout."""

from dash import Dash, dcc, html
from dash.development.base_component import Component

from flatcurve.components.figures.parts import blank
from flatcurve.components.fits.form import Form
from flatcurve.components.pages.fit import advice, choosing, controls, queue, submitting, suiting
from flatcurve.components.widgets import (
    Query,
    button,
    card,
    field,
    folded,
    graph,
    link,
    page_header,
)
from flatcurve.core.errors import unknown
from flatcurve.data.datasets import DatasetInfo, list_datasets
from flatcurve.inference.methods import METHODS
from flatcurve.models.catalog import model_names, named_model

_STUDY_DATA = "china-2020"


def layout(query: Query) -> Component:
    datasets = {info.name: info for info in list_datasets()}
    at_hand = "simulated" if datasets[_STUDY_DATA].needs_download else _STUDY_DATA
    form = Form.from_query(query, at_hand)
    if form.method not in METHODS:
        raise unknown("method", form.method, METHODS)
    shortcuts = [
        link("Chandra's twelve provinces", "/fit", {"data": _STUDY_DATA}, button="secondary"),
        link("Use your own data", "/data", button="secondary"),
    ]
    header = page_header(
        "Fit a model to an outbreak",
        "Each region is fitted on its own, in the background. You can leave and come back.",
        *shortcuts,
    )
    columns = html.Div(
        [_form(form, datasets, suiting.is_open(query, form)), queue.layout()],
        className="fit-columns",
    )
    return html.Div([header, columns], className="stack")


def _select(id: str, options: dict[str, str], value: str) -> Component:
    choices = [{"label": label, "value": name} for name, label in options.items()]
    return dcc.Dropdown(choices, value, id=id, clearable=False, searchable=len(choices) > 12)


def _form(form: Form, datasets: dict[str, DatasetInfo], preselect: bool) -> Component:
    titles = {form.data: form.data} if form.data not in datasets else {}
    for name, info in datasets.items():
        titles[name] = info.title_in_menus
    models = {name: f"{name}: {named_model(name).description.title}" for name in model_names()}
    methods = {name: method.label for name, method in METHODS.items()}
    regions = dcc.Dropdown(
        form.regions, form.regions, id="fit-regions", multi=True, placeholder="Choose regions"
    )
    return card(
        html.Div(
            [
                field("Data set", _select("fit-data", titles, form.data)),
                field("Regions", regions),
                field("Model", _select("fit-model", models, form.model.name)),
                field("Method", _select("fit-method", methods, form.method)),
                controls.population_box(form.settings),
                controls.disease_menu(form.settings),
                controls.series_menu(form),
            ],
            className="fit-choices",
        ),
        html.P(id="fit-why", role="status"),
        html.P(id="fit-about", className="help"),
        html.P("Opening the data set. A download may take a minute…", id="fit-opening",
               className="muted", hidden=True),
        html.Div(id="fit-data-message", className="stack"),
        html.Div(button("Try again", "fit-retry"), id="fit-retry-row", hidden=True),
        html.Div(
            [
                button("Fit", "fit-submit", "primary"),
                html.Div(id="fit-progress", className="row muted", role="status"),
            ],
            className="row",
        ),
        html.Div(id="fit-outcome", className="stack"),
        html.Div(id="fit-advice"),
        html.Div(id="fit-plan", className="stack"),
        dcc.RadioItems([], id="fit-view", inline=True),
        graph(blank("Loading the curves…"), name="observed", height=360, id="fit-curves"),
        html.P("The shaded days are fitted. Drag across the chart to choose others.",
               className="help"),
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
    )  # fmt: skip


def _test(form: Form) -> Component:
    return folded(
        "Test on simulated data",
        html.P(
            "Simulate one outbreak from these true values, and fit it with the model, method and "
            "priors above, but not the disease. The result marks the truth, so you can see whether "
            "the fit finds it.",
            className="help",
        ),
        html.Div(controls.truth_boxes(form.model), id="fit-truths", className="grid settings"),
        html.Div(button("Simulate and fit", "fit-test")),
        html.Div(id="fit-test-outcome"),
    )


def register(app: Dash) -> None:
    for part in (choosing, suiting, submitting, queue, advice):
        part.register(app)
