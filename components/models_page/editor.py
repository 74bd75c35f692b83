"""Write a model, with a preview that follows the text."""

import base64
import binascii
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from components import theme
from components.models_page.portrait import portrait
from components.widgets import alert, button, card, folded, href, link, navigate, table
from data.contacts import read_contacts
from data.reading.sources import Source
from flatcurve.errors import InputError
from flatcurve.measures import MEASURES
from inference.request.catalog import declared_methods
from jobs.compiling import request_compilation
from models.catalog import library_names, own_names, save_model
from models.editing import with_groups, with_likelihood, with_seasons
from models.model import Model, check_method, parse_model
from models.network import ModelError

MOST_UPLOAD_BYTES = 1_000_000
_GUIDE = [
    ("[parameters.NAME]", "label, default and range = [low, high]; a prior makes it fitted"),
    ("[compartments]", 'NAME = { label, role, stages, initial }; roles include "susceptible", '
     '"exposed", "infectious", "isolated", "removed" and "dead"'),
    ("[[transitions]]", "name, from, to, and a rate for each person in from, a day"),
    ("[definitions]", "Names for expressions that are used more than once"),
    ("[tables.NAME]", "Known values by day: points = [[0, 0], [30, 500]], with "
     'between = "steps" or "linear". Days may be dates if the file has a start_date'),
    ("drift", "In a parameter, drift = { sd = 0.02 } makes it a random walk; also scale, within, "
     "jump_chance and jump_sd"),
    ("[observe]", f"What matches the data's {', '.join(MEASURES[:-1])} or {MEASURES[-1]}"),
    ("[likelihood]", "How a measure is reported, for the particle filter: cases = { distribution, "
     'share, size }, with "poisson", "negative-binomial" or "binomial"'),
    ("Expressions", "In quotes: + - * / ^ < > <= >=, exp, log, sqrt, abs, sin, cos, pi, min, max, "
     "if(test, yes, no), the day t, a stage E[2], and count(transition)"),
]  # fmt: skip
# By a button's id: the edit, and what is said if it works and if it does not.
_ADDITIONS = {
    "models-seasons": (
        with_seasons,
        "The rates of infection now rise and fall over the year. Two new parameters, at the end "
        "of the file, say how far and when. Only counts of a year or more can show them, so a fit "
        "now takes every wave.",
        "No seasons were added.",
    ),
    "models-likelihood": (
        with_likelihood,
        "The file now ends with a [likelihood] table, which says how reports scatter.",
        "No likelihood was added.",
    ),
}
_ADDING: list[list[str | Component]] = [
    ["Under [compartments], name it: ", html.Code('Q = { label = "Isolated", role = "isolated" }')],
    [
        "Add a flow into it, and likewise one out of it:",
        html.Pre('[[transitions]]\nname = "isolation"\nfrom = "I"\nto = "Q"\nrate = "0.1"'),
    ],
    ["Under [observe], count its people where the data do: ", html.Code('active = "I + Q"')],
]


def upload(label: str, id: str, **props: Any) -> Component:
    """assets/models.js refuses a large file first, which dcc.Upload would drop in silence."""
    control = dcc.Upload(button(label, f"{id}-button"), id=id, **props)
    limit: dict[str, Any] = {"data-limit": MOST_UPLOAD_BYTES}
    return html.Div(control, className="model-upload", **limit)


def uploaded(contents: str) -> bytes:
    try:
        return base64.b64decode(contents.partition(",")[2])
    except binascii.Error as error:
        raise InputError("The upload was damaged on its way. Try again.") from error


def editor(text: str | None, draft: str | None, back: str | None) -> Component:
    """Unsaved changes are kept in the browser's tab under the key `draft`.

    An upload has no key. The tab keeps its whole text, and puts that back where `text` is None.
    """
    source = dcc.Textarea(
        id="models-text",
        value=text or "",
        wrap="off",
        spellCheck=False,
        persistence=draft or False,
        persistence_type="session",
    )
    actions = [
        button("Save", "models-save", "primary"),
        button("Download", "models-save-file"),
        button("Start again", "models-restart", "quiet"),
        link("Close", "/models", {"model": back}, button="quiet"),
    ]
    additions = [
        button("Add seasons", "models-seasons"),
        button("Add a likelihood", "models-likelihood"),
        upload("Groups from CSV", "models-groups", multiple=True),
    ]
    writing = card(
        html.Div(actions, className="row"),
        html.Div(additions, className="row small"),
        html.Div(id="models-message"),
        html.Div(id="models-status"),
        html.Label("The model's file", htmlFor="models-text", className="visually-hidden"),
        html.Div([html.Pre(id="models-lines"), source], className="model-source"),
        folded("How to add a compartment", html.Ol([html.Li(step) for step in _ADDING])),
        folded("What a model file holds", table(["Part", "What it takes"], _GUIDE)),
        className="model-writing",
    )
    live = card(
        html.Div(id="models-live"),
        html.P("The preview appears once the file can be read.", id="models-live-note"),
        title="Preview",
        note="The sliders try values out, and do not change the file.",
    )
    return html.Div(
        [
            writing,
            html.Div([live, html.Div(id="models-portrait", className="stack")], id="models-preview",
                     className="stack"),
            dcc.Store(id="models-original", data=text),
            dcc.Store(id="models-is-upload", data=draft is None),
            *(dcc.Store(id=f"models-{name}") for name in ("settled", "setup", "replaces")),
            dcc.Download(id="models-draft-file"),
        ],
        className="model-editor",
    )  # fmt: skip


def _checked(text: str | None) -> Model:
    model = parse_model(text or "")
    check_method(model, declared_methods())
    return model


def _fault(error: InputError, outcome: str = "") -> Component:
    line = error.line if isinstance(error, ModelError) else None
    target: dict[str, Any] = {"data-line": line}
    go = html.Button(f"Go to line {line}", className="button quiet", type="button", **target)
    return alert([f"{outcome}{error} ", go if line else None], "error")


def _readiness(model: Model) -> Component:
    if model.name in library_names():
        return alert(f"The library has a model named {model.name}. Change the name.", "warning")
    if not model.description.observe:
        return alert("The model can be explored. To fit it, add an [observe] table.")
    if not model.description.likelihood:
        return alert("The model can be read. For the particle filter, add a likelihood.", "success")
    return alert("The model can be read.", "success")


def register(app: Dash) -> None:
    app.clientside_callback(
        ClientsideFunction("models", "settle"),
        Output("models-settled", "data"),
        Input("models-text", "value"),
    )
    app.clientside_callback(
        ClientsideFunction("models", "keepUpload"),
        Output("models-original", "data"),
        Input("models-text", "value"),
        State("models-original", "data"),
        State("models-is-upload", "data"),
    )
    app.clientside_callback(
        ClientsideFunction("models", "numberLines"),
        Output("models-lines", "children"),
        Output("models-text", "style"),
        Input("models-text", "value"),
    )
    app.clientside_callback(
        ClientsideFunction("models", "preview"),
        Output("models-live-note", "hidden"),
        Input("models-setup", "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("models", "restart"),
        Output("models-text", "value", allow_duplicate=True),
        Input("models-restart", "n_clicks"),
        State("models-original", "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("models", "download"),
        Output("models-draft-file", "data"),
        Input("models-save-file", "n_clicks"),
        State("models-text", "value"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output("models-status", "children"),
        Output("models-preview", "className"),
        Output("models-portrait", "children"),
        Output("models-setup", "data"),
        Output("models-save", "children"),
        Output("models-replaces", "data"),
        Input("models-settled", "data"),
        prevent_initial_call=True,
    )
    def preview(text: str | None) -> tuple[Any, ...]:
        try:
            model = _checked(text)
        except InputError as error:
            return _fault(error), "stack outdated", *[no_update] * 4
        setup = {
            "model": model.for_browser(),
            "colours": theme.series_colours(model.description),
            "theme": theme.FOR_BROWSER,
        }
        replaces = model.name if model.name in own_names() else None
        label = f"Save over {replaces}" if replaces else "Save"
        return _readiness(model), "stack", portrait(model), setup, label, replaces

    @app.callback(
        Output("models-status", "children", allow_duplicate=True),
        Input("models-save", "n_clicks"),
        State("models-text", "value"),
        State("models-replaces", "data"),
        prevent_initial_call=True,
    )
    def save(_: int, text: str | None, replaces: str | None) -> Component | None:
        try:
            # Only the model that the button named may be written over.
            model = save_model(text or "", replace=_checked(text).name == replaces)
            request_compilation(model)
        except InputError as error:
            return _fault(error, "Not saved. ")
        navigate(href("/models", model=model.name))
        return None

    # The answer replaces the text, so nothing else may change or save that meanwhile.
    locked = [
        (Output(name, "disabled"), True, False)
        for name in ("models-text", "models-save", "models-groups", *_ADDITIONS)
    ]

    @app.callback(
        Output("models-text", "value", allow_duplicate=True),
        Output("models-message", "children", allow_duplicate=True),
        [Input(name, "n_clicks") for name in _ADDITIONS],
        State("models-text", "value"),
        running=locked,
        prevent_initial_call=True,
    )
    def add(_: int | None, __: int | None, text: str | None) -> tuple[Any, Any]:
        edit, done, failed = _ADDITIONS[ctx.triggered_id]
        try:
            return edit(parse_model(text or "")).text, alert(done, "success")
        except InputError as error:
            return no_update, alert(f"{failed} {error}", "error")

    @app.callback(
        Output("models-text", "value", allow_duplicate=True),
        Output("models-message", "children", allow_duplicate=True),
        Output("models-groups", "contents"),
        Input("models-groups", "contents"),
        State("models-groups", "filename"),
        State("models-text", "value"),
        running=locked,
        prevent_initial_call=True,
    )
    def add_groups(contents: list[str] | None, names: list[str], text: str) -> tuple[Any, ...]:
        if not contents:
            return no_update, no_update, no_update
        try:
            files = zip(names, contents, strict=False)
            table = read_contacts([Source(name, uploaded(content)) for name, content in files])
            model = with_groups(parse_model(text), table.labels, table.populations, table.matrix)
        except InputError as error:
            return no_update, alert(f"No groups were added. {error}", "error"), None
        done = f"The file now has {len(table.labels)} groups, under [groups]. {table.notice or ''}"
        return model.text, alert(done, "warning" if table.notice else "success"), None
