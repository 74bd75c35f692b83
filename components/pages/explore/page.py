"""The page's frame. The browser fills in each empty part that has an id."""

from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.pages.explore.disease import Preset
from flatcurve.components.pages.explore.opening import FIRST_MODEL, Opening, read_opening
from flatcurve.components.pages.explore.overlay import Overlay
from flatcurve.components.pages.explore.settings import BESIDE
from flatcurve.data.datasets import list_datasets
from flatcurve.data.diseases import diseases
from flatcurve.inference.preparation.data_defaults import default_disease
from flatcurve.models.catalog import model_names, named_model, own_names

_MOST_NOTICES = 8
_MENUS = ("model", "data", "region", "disease", BESIDE)
_ERROR_HELP = {
    "rms": "The root mean square error: the typical gap between line and points, in people.",
    "log": "The root mean square error of log(count + 10), so that small counts matter too.",
}


def layout(query: ui.Query) -> Component:
    opening = read_opening(query)
    headline = [
        html.H1(opening.model.description.title, id="explore-title"),
        html.P(id="explore-sentence", className="lead"),
        html.P(id="explore-spoken", className="visually-hidden", role="status"),
    ]
    panel = ui.card(_disease(opening), html.Div(id="explore-controls"), className="explore-panel")
    results = [
        _score(opening, opening.overlay) if opening.overlay else None,
        ui.card(html.Div(id="explore-readouts", className="readouts")),
        ui.alert(None, id="explore-notes"),
        html.Div(id="explore-charts", className="grid wide"),
        _about(opening),
    ]
    token: dict[str, Any] = {"data-opening": opening.token, "aria-busy": "true"}
    parts = [
        _toolbar(opening),
        html.Div(headline, className="explore-headline"),
        html.Div([html.Div(id="explore-lead"), panel], className="explore-play"),
        html.Div(results, className="explore-results stack"),
    ]
    return ui.stack(
        _notices(opening.notices),
        html.Div(parts, id="explore-page", className="explore", **token),
        dcc.Store(id="explore-setup", data=opening.for_browser()),
    )


def _notices(notices: list[str]) -> Component | None:
    if not notices:
        return None
    items = notices[:_MOST_NOTICES]
    if len(notices) > _MOST_NOTICES:
        items.append(f"And {len(notices) - _MOST_NOTICES} more.")
    opening = "Part of this link could not be used, and was left out."
    return ui.alert([opening, ui.bullets(items)], "warning", id="explore-notices")


def _toolbar(opening: Opening) -> Component:
    def chooser(label: str, key: str, titles: dict[str, str], **props: Any) -> Component:
        return ui.field(label, ui.dropdown(titles, opening.choice[key], f"explore-{key}", **props))

    names = sorted(model_names(), key=lambda name: name != FIRST_MODEL)
    # Copies keep their titles, and only their names tell them apart.
    own = own_names()
    models = {n: f"{n}: " * (n in own) + named_model(n).description.title for n in names}
    datasets = {info.name: info.title_in_menus for info in list_datasets()}
    regions = {name: name for name in opening.dataset.region_names} if opening.dataset else {}
    region = chooser("Region", "region", regions, clearable=False, placeholder="Choose a region")
    region.hidden = not regions  # type: ignore[attr-defined]
    return html.Div(
        [
            chooser("Model", "model", models, clearable=False, searchable=False),
            chooser("Data", "data", datasets, searchable=False, placeholder="Overlay an outbreak"),
            region,
            ui.row(id="explore-actions"),
        ],
        className="explore-toolbar",
    )


def _disease(opening: Opening) -> Component:
    own = default_disease(opening.dataset) if opening.dataset else ""
    unchosen = f"{diseases()[own].title} (the data's)" if own else "None: example values"

    def chooser(label: str, key: str, placeholder: str, preset: Preset) -> list[Component | None]:
        menu = ui.disease_dropdown(opening.choice[key], f"explore-{key}", placeholder)
        return [
            ui.field(label, menu),
            ui.hint(preset.words) if preset.words else None,
            ui.alert(preset.shortfall, "warning") if preset.shortfall else None,
        ]

    # The second menu waits for a first disease, so that the page opens on its sliders.
    offered = opening.preset.title or opening.choice[BESIDE]
    second = chooser("Beside", BESIDE, "Add a second disease", opening.beside)
    parts = [
        *chooser("Disease", "disease", unchosen, opening.preset),
        html.Div(second, hidden=not offered),
    ]
    return html.Div(parts, id="explore-preset")


def _score(opening: Opening, overlay: Overlay) -> Component:
    choice, observations = opening.choice, overlay.problem.observations
    address = ui.href(
        "/fit",
        **{key: choice[key] for key in ("data", "region", "model", "disease", "generation-time")},
        delay=choice["delay"] if opening.model.description.timing else None,
        method=opening.model.description.fit.method or "least-squares",
        start=choice["from"],
        end=choice["to"],
    )
    # A plain link, since the browser keeps its population in step with the slider.
    fit = html.A(
        "Let the machine fit it", href=address, id="explore-fit", className="button primary"
    )
    score = [
        ui.readout("Error", html.Span(id="explore-error")),
        ui.hint(_ERROR_HELP[overlay.problem.distance]),
        fit,
    ]
    source = f"Source: {observations.credit or observations.source}"
    details = ui.folded(
        "Dates, source and notes" if observations.dated else "Source and notes",
        ui.row(id="explore-window") if observations.dated else None,
        ui.bullets([*overlay.notes, source], className="help"),
        open=opening.asked_for_dates or None,
    )
    return ui.card(html.Div(score, className="explore-score", **ui.WAITS), details)


def _about(opening: Opening) -> Component:
    description = opening.model.description
    credit = f"After {description.credit}." if description.credit else ""
    caution = description.fit.note if opening.overlay else description.no_r0
    notices = opening.model.formulas.notices
    words = " ".join(filter(None, [description.summary, credit, caution, *notices]))
    return html.P([html.B(f"{description.title}. "), words], className="muted small")


def register(app: Dash) -> None:
    # Dash calls a callback for a newly opened page only if it has an output there.
    app.clientside_callback(
        ClientsideFunction("explore", "start"),
        Output("explore-page", "aria-busy"),
        Input("explore-setup", "data"),
        prevent_initial_call=False,
    )
    app.clientside_callback(
        ClientsideFunction("explore", "choose"),
        *(Input(f"explore-{key}", "value") for key in _MENUS),
    )
