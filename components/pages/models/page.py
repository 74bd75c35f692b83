"""The list of models, and one model to read."""

import secrets
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from flatcurve.components import polling, ui
from flatcurve.components.pages.models import editor
from flatcurve.components.pages.models.portrait import portrait
from flatcurve.components.pages.models.status import problems
from flatcurve.core.errors import InputError
from flatcurve.jobs.compiling import compilation_of, forget_compilation
from flatcurve.jobs.store import Store
from flatcurve.models.catalog import (
    delete_model,
    library_names,
    model_text,
    named_model,
    own_names,
    stored_version,
)
from flatcurve.models.defaults import fault_at_defaults
from flatcurve.models.editing import copy_of
from flatcurve.models.model import Model
from flatcurve.models.reading import decode

_FIRST_MODEL = "seir"
_UPLOADED = "Uploaded model"
_LEAD = "A model is one text file. Its diagram, equations, sliders and simulators all come from it."


def layout(query: ui.Query) -> Component:
    name = query.get("copy") or query.get("edit") or query.get("model") or _FIRST_MODEL
    if token := query.get("uploaded"):
        body = _writing(_UPLOADED, editor.editor(f"upload {token}", None, None, None))
    elif query.get("copy") or query.get("edit"):
        body = _editing(name, copy=bool(query.get("copy")) or name in library_names())
    else:
        body = _reading(name)
    return ui.stack(*body, id="models-page")


def _editing(name: str, copy: bool) -> list[Component]:
    title, key = ("Write a model", f"copy {name}") if copy else (f"Edit {name}", f"edit {name}")
    version = None if copy else stored_version(name)
    try:
        text = copy_of(named_model(name)) if copy else model_text(name)
    except InputError as error:  # the tab may still have a draft of it
        return _writing(
            title, ui.alert(str(error), "warning"), editor.editor(key, None, None, None)
        )
    return _writing(title, editor.editor(key, text, version, name))


def _writing(title: str, *parts: Component) -> list[Component]:
    lead = "Change the file, and the preview follows. Nothing is stored until you save."
    return [ui.page_header(title, lead), *parts]


def _reading(name: str) -> list[Component]:
    if (version := stored_version(name)) is None:
        model_text(name)  # which refuses an unknown name
    try:
        model = named_model(name)
        parts = [_introduction(model), *portrait(model)]
        parts.append(ui.card(ui.folded("The model's file", html.Pre(model.text, tabIndex=0))))
    except InputError as error:
        actions = html.Div(_own_actions(name), className="row")
        parts = [ui.card(ui.alert(str(error), "error"), actions, title=f"{name} cannot be read")]
    write = ui.link_button("Write a model", "/models", {"copy": _FIRST_MODEL})
    return [
        ui.page_header("Models", _LEAD, write, editor.upload("Upload a model", "models-upload")),
        html.Div(id="models-message"),
        html.Div([_menu(name), ui.stack(*parts)], className="models"),
        dcc.Store(id="models-name", data=name),
        dcc.Store(id="models-version", data=version),
    ]


def _menu(current: str) -> Component:
    def entry(name: str) -> Component:
        try:
            title = named_model(name).description.title
        except InputError:
            title = "Cannot be read"
        words = [html.B(name), html.Span(title)]
        return html.Li(
            ui.link(words, "/models", {"model": name}, className="current" * (name == current))
        )

    lists = {"Yours": own_names(), "Library": library_names()}
    parts = [
        html.Div([html.H2(title), html.Ul([entry(name) for name in names])])
        for title, names in lists.items()
        if names
    ]
    label: dict[str, Any] = {"aria-label": "Models"}
    return html.Nav(parts, className="model-menu", **label)


def _own_actions(name: str) -> list[Component]:
    question = f"Delete the model {name}? Fits that used it will still open."
    return [
        ui.link_button("Edit", "/models", {"edit": name}),
        ui.button("Delete", "models-delete", "danger"),
        dcc.ConfirmDialog(id="models-confirm", message=question),
    ]


def _introduction(model: Model) -> Component:
    description, query = model.description, {"model": model.name}
    own = model.name in own_names()
    actions = [
        ui.link_button("Explore it", "/", query, kind="primary"),
        ui.link_button("Fit it", "/fit", query) if description.observe else None,
        ui.link_button("Copy and edit", "/models", {"copy": model.name}),
        ui.button("Download", "models-download"),
        *(_own_actions(model.name) if own else []),
    ]
    progress, finished = _progress(model) if own else (None, True)
    return ui.card(
        html.P([description.summary, description.credit and f" After {description.credit}."]),
        ui.row(*actions),
        *problems(model),
        html.Div(progress, id="models-compiling", role="status"),
        polling.poller("models-poll", on=not finished),
        dcc.Download(id="models-file"),
        title=description.title,
    )


def _progress(model: Model) -> tuple[Any, bool]:
    """How the compiling stands, and whether it is over."""
    if fault_at_defaults(model):  # which stands above this, among its problems
        return None, True
    compilation = compilation_of(model)
    if compilation is None:
        return html.P("Its first fit will compile it.", className="muted small"), True
    if compilation.status == "failed":
        return ui.alert(compilation.stage, "error"), True
    if compilation.finished:
        return ui.badge(compilation.stage, "success"), True
    stage = compilation.stage if Store().worker_alive() else "The worker is not running"
    bar = ui.progress_bar(compilation.fraction, "Compiling")
    return [html.P(f"{stage}. Its sliders already work.", className="small"), bar], False


def register(app: Dash) -> None:
    editor.register(app)

    @app.callback(
        Output("models-compiling", "children"),
        Input("models-poll", "n_intervals"),
        State("models-name", "data"),
        running=polling.paused("models-poll"),
    )
    def follow(_: int, name: str) -> Any:
        try:
            progress, finished = _progress(named_model(name))
        except InputError as error:
            progress, finished = ui.alert(str(error), "error"), True
        polling.keep_polling("models-poll", not finished)
        return progress

    @app.callback(
        Output("models-file", "data"),
        Output("models-message", "children", allow_duplicate=True),
        Input("models-download", "n_clicks"),
        State("models-name", "data"),
    )
    def download(_: int, name: str) -> tuple[Any, Any]:
        try:
            return dcc.send_string(model_text(name), f"{name}.toml"), None
        except InputError as error:
            return no_update, ui.alert(str(error), "error")

    @app.callback(Output("models-page", "children"), Input("models-upload", "contents"))
    def open_upload(contents: str | None) -> Any:
        if not contents:
            return no_update
        try:
            text = decode(ui.uploaded(contents))
        except InputError as error:
            set_props("models-message", {"children": ui.alert(str(error), "error")})
            set_props("models-upload", {"contents": None})
            return no_update
        token = secrets.token_hex(4)  # so that each upload has a draft of its own
        ui.remember(ui.href("/models", uploaded=token))
        return _writing(_UPLOADED, editor.editor(f"upload {token}", text, None, None))

    @app.callback(Output("models-confirm", "displayed"), Input("models-delete", "n_clicks"))
    def ask(_: int) -> bool:
        return True

    @app.callback(
        Output("models-message", "children", allow_duplicate=True),
        Input("models-confirm", "submit_n_clicks"),
        State("models-name", "data"),
        State("models-version", "data"),
    )
    @ui.alerts_refusal
    def delete(_: int, name: str, version: str) -> None:
        delete_model(name, seen=version)
        forget_compilation(name)
        ui.navigate(ui.href("/models"))
