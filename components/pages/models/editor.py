"""Write a model, with a preview that follows the text."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from flatcurve.components import theme, ui
from flatcurve.components.pages.models import saving
from flatcurve.components.pages.models.help import help_for
from flatcurve.components.pages.models.portrait import portrait
from flatcurve.components.pages.models.status import checked, fault_alert, problems
from flatcurve.core.errors import InputError
from flatcurve.data.contacts import read_contacts
from flatcurve.data.reading.files.sources import Source
from flatcurve.models.catalog import library_names, stored_version
from flatcurve.models.editing import with_groups, with_likelihood, with_seasons
from flatcurve.models.model import Model, parse_model

MOST_UPLOAD_BYTES = 1_000_000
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


def upload(label: str, id: str, **props: Any) -> Component:
    """An upload button. assets/models.js refuses a large file, which Dash drops in silence."""
    control = dcc.Upload(ui.button(label, f"{id}-button"), id=id, **props)
    limit: dict[str, Any] = {"data-limit": MOST_UPLOAD_BYTES}
    return html.Div(control, className="model-upload", **limit)


def editor(key: str, text: str | None, version: str | None, back: str | None) -> Component:
    """The editor, on `text` or else on the draft that the browser's tab keeps under `key`.

    `version` is the stored one that `text` is, and that a save may therefore replace. A draft keeps
    the version that it began from. `text` is None where only the tab can have any.
    """
    source = dcc.Textarea(id="models-text", wrap="off", spellCheck=False)
    actions = [
        ui.button("Save", "models-save", "primary"),
        ui.button("Download", "models-save-file"),
        ui.button("Start again", "models-restart", "quiet"),
        ui.link_button("Close", "/models", {"model": back}, kind="quiet"),
    ]
    additions = [
        ui.button("Add seasons", "models-seasons"),
        ui.button("Add a likelihood", "models-likelihood"),
        upload("Groups from CSV", "models-groups", multiple=True),
    ]
    writing = ui.card(
        ui.row(*actions),
        html.Div(additions, className="row small"),
        html.Div(id="models-message"),
        html.Div(id="models-refusal"),
        html.Div(id="models-status"),
        html.Label("The model's file", htmlFor="models-text", className="visually-hidden"),
        html.Div([html.Pre(id="models-lines"), source], className="model-source"),
        *help_for(text),
        className="model-writing",
    )
    live = ui.card(
        html.Div(id="models-live"),
        html.P("The preview appears once the file can be read.", id="models-live-note"),
        title="Preview",
        note="The sliders try values out, and do not change the file.",
    )
    return html.Div(
        [
            writing,
            ui.stack(live, ui.stack(id="models-portrait"), id="models-preview"),
            dcc.Store(id="models-opened", data={"key": key, "text": text, "version": version}),
            *(dcc.Store(id=f"models-{name}") for name in ("base", "settled", "setup", "saved")),
            dcc.Download(id="models-draft-file"),
        ],
        className="model-editor",
    )


def _readiness(model: Model, version: str | None) -> list[Component]:
    """What stands in the way of saving a text that began from the stored `version`."""
    found = problems(model, in_editor=True)
    if model.name in library_names():
        words = f"The library has a model named {model.name}. Change the name."
        found.append(ui.alert(words, "warning"))
    elif stored_version(model.name) not in (None, version):
        words = f"A model named {model.name} is stored, and this text did not begin from it."
        found.append(ui.alert(f"{words} Save will ask what to do.", "warning"))
    return found or [_uses(model)]


def _uses(model: Model) -> Component:
    if not model.description.observe:
        return ui.alert("The model can be explored. To fit it, add an [observe] table.")
    if not model.description.likelihood:
        return ui.alert(
            "The model can be read. For the particle filter, add a likelihood.", "success"
        )
    return ui.alert("The model can be read.", "success")


def register(app: Dash) -> None:
    saving.register(app)
    app.clientside_callback(
        ClientsideFunction("models", "restoreDraft"),
        Output("models-text", "value"),
        Output("models-base", "data"),
        Input("models-opened", "data"),
        prevent_initial_call=False,
    )
    app.clientside_callback(
        ClientsideFunction("models", "settle"),
        Output("models-settled", "data"),
        Input("models-text", "value"),
        prevent_initial_call=False,
    )
    app.clientside_callback(
        ClientsideFunction("models", "keepDraft"),
        Output("models-refusal", "children"),
        Input("models-text", "value"),
        Input("models-base", "data"),
        State("models-opened", "data"),
        prevent_initial_call=False,
    )
    app.clientside_callback(
        ClientsideFunction("models", "numberLines"),
        Output("models-lines", "children"),
        Output("models-text", "style"),
        Input("models-text", "value"),
        prevent_initial_call=False,
    )
    app.clientside_callback(
        ClientsideFunction("models", "preview"),
        Output("models-live-note", "hidden"),
        Input("models-setup", "data"),
    )
    app.clientside_callback(
        ClientsideFunction("models", "restart"),
        Output("models-text", "value", allow_duplicate=True),
        Output("models-base", "data", allow_duplicate=True),
        Output("models-message", "children", allow_duplicate=True),
        Input("models-restart", "n_clicks"),
        State("models-opened", "data"),
        State("models-base", "data"),
    )
    app.clientside_callback(
        ClientsideFunction("models", "download"),
        Output("models-draft-file", "data"),
        Input("models-save-file", "n_clicks"),
        State("models-text", "value"),
    )

    @app.callback(
        Output("models-status", "children"),
        Output("models-preview", "className"),
        Output("models-portrait", "children"),
        Output("models-setup", "data"),
        Input("models-settled", "data"),
        State("models-base", "data"),
    )
    def preview(text: str | None, base: dict[str, Any]) -> tuple[Any, ...]:
        try:
            model = checked(text)
        except InputError as error:
            return fault_alert(error), "stack outdated", no_update, no_update
        setup = {
            "model": model.for_browser(),
            "colours": theme.series_colours(model.description),
            "theme": theme.FOR_BROWSER,
        }
        return _readiness(model, base["version"]), "stack", portrait(model), setup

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
    )
    def add(_: int | None, __: int | None, text: str | None) -> tuple[Any, Any]:
        edit, done, failed = _ADDITIONS[ctx.triggered_id]
        try:
            return edit(parse_model(text or "")).text, ui.alert(done, "success")
        except InputError as error:
            return no_update, ui.alert(f"{failed} {error}", "error")

    @app.callback(
        Output("models-text", "value", allow_duplicate=True),
        Output("models-message", "children", allow_duplicate=True),
        Output("models-groups", "contents"),
        Input("models-groups", "contents"),
        State("models-groups", "filename"),
        State("models-text", "value"),
        running=locked,
    )
    def add_groups(contents: list[str] | None, names: list[str], text: str) -> tuple[Any, ...]:
        if not contents:
            return no_update, no_update, no_update
        try:
            files = zip(names, contents, strict=False)
            table = read_contacts([Source(name, ui.uploaded(content)) for name, content in files])
            model = with_groups(parse_model(text), table.labels, table.populations, table.matrix)
        except InputError as error:
            return no_update, ui.alert(f"No groups were added. {error}", "error"), None
        done = f"The file now has {len(table.labels)} groups, under [groups]. {table.notice or ''}"
        return model.text, ui.alert(done, "warning" if table.notice else "success"), None
