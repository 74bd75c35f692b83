"""Files that are dropped or chosen, and text that is pasted."""

import base64
import binascii
from typing import Any

from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from flatcurve.components.widgets import alert, button, card, field, href, navigate
from flatcurve.core.errors import InputError
from flatcurve.data.drafts import save_draft
from flatcurve.data.reading import limits
from flatcurve.data.reading.files.sources import Source

EXAMPLE = "date\tregion\tnew cases\n2024-05-18\tNorth\t3\n2024-05-19\tNorth\t7"


def layout() -> Component:
    megabytes = limits.FILE_BYTES // 1_000_000
    invitation = [
        html.Span("Drop files here, or"),
        html.Button("Choose files", className="button primary", type="button"),
        html.P(
            f"CSV, text, Excel, OpenDocument, Parquet, JSON, zip or gzip, up to {megabytes} MB at "
            "a time. Files that belong together, such as cases and deaths, go in together.",
            className="help",
        ),
    ]
    # dcc.Upload drops a file over `max_size` in silence, so assets/data.js checks sizes first.
    zone = html.Div(
        dcc.Upload(invitation, id="data-upload", multiple=True, className="drop-zone"),
        className="drop-guard",
        **{"data-limit": limits.FILE_BYTES},  # type: ignore[arg-type]
    )
    paste = [
        field(
            "Or paste cells from a spreadsheet",
            dcc.Textarea(id="data-paste", placeholder=EXAMPLE, spellCheck=False),
        ),
        html.Div(button("Read the pasted cells", "data-read-paste"), className="row"),
    ]
    return card(
        html.Div([zone, html.Div(paste, className="stack")], className="grid wide"),
        html.Div(id="data-upload-message"),
        html.Div(alert("Reading…"), id="data-upload-busy", hidden=True),
    )


def _open(sources: list[Source]) -> Component | None:
    try:
        navigate(href("/data", draft=save_draft(sources)))
    except InputError as error:
        return alert(str(error), "error")
    return None


def register(app: Dash) -> None:
    busy = [(Output("data-upload-busy", "hidden"), False, True)]

    @app.callback(
        Output("data-upload-message", "children"),
        Output("data-upload", "contents"),  # cleared, so that a mended file of that name is noticed
        Input("data-upload", "contents"),
        State("data-upload", "filename"),
        running=busy,
        prevent_initial_call=True,
    )
    def take_files(contents: list[str] | None, names: list[str] | None) -> tuple[Any, None]:
        try:
            sources = [
                Source(name.replace("/", "_"), base64.b64decode(content.partition(",")[2]))
                for name, content in zip(names or [], contents or [], strict=False)
            ]
        except binascii.Error:
            return alert("The upload was damaged on its way. Try again.", "error"), None
        return _open(sources) if sources else None, None

    @app.callback(
        Output("data-upload-message", "children", allow_duplicate=True),
        Input("data-read-paste", "n_clicks"),
        State("data-paste", "value"),
        running=busy,
        prevent_initial_call=True,
    )
    def take_text(_: int, text: str | None) -> Component | None:
        if not (text or "").strip():
            return alert("Copy some cells, with their headers, and paste them in the box.", "error")
        return _open([Source("Pasted data", str(text).encode(errors="replace"))])
