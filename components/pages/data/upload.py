"""Files that are dropped or chosen, and text that is pasted."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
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
        ui.hint(
            f"CSV, text, Excel, OpenDocument, Parquet, JSON, zip or gzip, up to {megabytes} MB at "
            "a time. Files that belong together, such as cases and deaths, go in together."
        ),
    ]
    # dcc.Upload drops a file over `max_size` in silence, so assets/data.js checks sizes first.
    zone = html.Div(
        dcc.Upload(invitation, id="data-upload", multiple=True, className="drop-zone"),
        className="drop-guard",
        **{"data-limit": limits.FILE_BYTES},  # type: ignore[arg-type]
    )
    paste = [
        ui.field(
            "Or paste cells from a spreadsheet",
            dcc.Textarea(id="data-paste", placeholder=EXAMPLE, spellCheck=False),
        ),
        ui.row(ui.button("Read the pasted cells", "data-read-paste")),
    ]
    return ui.card(
        html.Div([zone, ui.stack(*paste)], className="grid wide"),
        html.Div(id="data-upload-message"),
        html.Div(ui.alert("Reading…"), id="data-upload-busy", hidden=True),
    )


def register(app: Dash) -> None:
    busy = [(Output("data-upload-busy", "hidden"), False, True)]

    @app.callback(
        Output("data-upload-message", "children"),
        Output("data-upload", "contents"),  # cleared, so that a mended file of that name is noticed
        Input("data-upload", "contents"),
        State("data-upload", "filename"),
        running=busy,
    )
    def take_files(contents: list[str] | None, names: list[str] | None) -> tuple[Any, None]:
        try:
            files = zip(names or [], contents or [], strict=False)
            if sources := [Source(n.replace("/", "_"), ui.uploaded(text)) for n, text in files]:
                ui.navigate(ui.href("/data", draft=save_draft(sources)))
        except InputError as error:
            return ui.alert(str(error), "error"), None
        return None, None

    @app.callback(
        Output("data-upload-message", "children", allow_duplicate=True),
        Input("data-read-paste", "n_clicks"),
        State("data-paste", "value"),
        running=busy,
    )
    @ui.alerts_refusal
    def take_text(_: int, text: str | None) -> None:
        if not (text or "").strip():
            raise InputError("Copy some cells, with their headers, and paste them in the box.")
        pasted = Source("Pasted data", str(text).encode(errors="replace"))
        ui.navigate(ui.href("/data", draft=save_draft([pasted])))
