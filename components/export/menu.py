"""The result page's Export menu, and the route that its links lead to."""

import io
from dataclasses import replace
from typing import Any

from dash import Dash, html
from dash.development.base_component import Component
from flask import Response, abort, request, send_file

from flatcurve.components import ui
from flatcurve.components.export.files import EXPORTS, content, exportable, file_name
from flatcurve.components.fits.stored import StoredFit

_WITHHELD_LABELS = {"particles": "Raw particles, CSV", "trajectories": "Observed counts, CSV"}


def export_menu(fit: StoredFit, saver: Component | None) -> Component:
    labels = _WITHHELD_LABELS if fit.result.withheld else {}
    as_shown: dict[str, Any] = {"data-with-query": "yes"}  # the scale and the runs on the page
    links = [
        html.A(
            labels.get(kind, export.label),
            href=ui.href(f"/api/v1/fits/{fit.job.id}/{kind}"),
            download="",
            **as_shown if kind == "report" else {},
        )
        for kind, export in EXPORTS.items()
        if kind == "report" or fit.result.particles or (fit.result.curves and kind != "particles")
    ]
    summary = html.Summary("Export", className="button secondary")
    return html.Details([summary, html.Div([*links, saver])], className="export-menu")


def register(app: Dash) -> None:
    @app.server.get("/api/v1/fits/<id>/<kind>")
    def export(id: str, kind: str) -> Response:
        if kind not in EXPORTS:
            abort(404, f"There is no such export. Choose from {', '.join(EXPORTS)}.")
        fit = replace(exportable(id), query=request.args)  # which may name scenarios to report
        name = file_name(fit, kind)
        file = io.BytesIO(content(fit, kind, name))
        return send_file(file, EXPORTS[kind].media_type, as_attachment=True, download_name=name)
