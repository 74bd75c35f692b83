"""The data sets that are there already: listing, renaming and deleting them."""

from dataclasses import replace
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.pages.data import preview
from flatcurve.core.errors import InputError
from flatcurve.data import kept
from flatcurve.data.datasets import DatasetInfo, list_datasets, load_dataset
from flatcurve.data.diseases import diseases
from flatcurve.data.feeds.catalog import feeds


def all_sets() -> list[Component]:
    sets = list_datasets()
    sections = []
    for title, built_in in (("Kept data sets", False), ("Built-in data sets", True)):
        if cards := [_card(info) for info in sets if info.built_in == built_in]:
            sections += [html.H2(title), html.Div(cards, className="data-sets")]
    return sections


def _card(info: DatasetInfo) -> Component:
    download = "Downloads when opened" if info.feed else "Downloads 4 MB once"
    badges = (
        ["Simulated"] * info.simulated + ["Feed"] * info.feed + [download] * info.needs_download
    )
    actions = [
        ui.link_button("Is it growing?", "/now", {"data": info.name}),
        ui.link_button("Fit", "/fit", {"data": info.name}, kind="quiet"),
    ]
    if not info.needs_download:
        words = "View" if info.built_in else "View or change"
        actions.append(ui.link_button(words, "/data", {"data": info.name}, kind="quiet"))
    return ui.card(
        html.H3([info.title, " ", *(ui.badge(badge) for badge in badges)]),
        ui.muted(info.description),
        ui.row(*actions),
    )


def _deleting() -> Component:
    return ui.folded(
        "Delete this data set",
        html.P("This cannot be undone. Fits made from it keep their own copy, and still open."),
        ui.row(ui.button("Delete", "data-delete", "danger")),
        html.Div(id="data-delete-message"),
    )


def set_page(name: str, region: str | None) -> Component:
    back = ui.link_button("All data sets", "/data")
    try:
        dataset = load_dataset(name)
    except InputError as error:
        if (damaged := kept.find(name)) is None:
            raise
        source = dcc.Store(id="data-source", data={"data": damaged})
        parts = [
            ui.page_header(damaged, None, back),
            ui.alert(str(error), "error"),
            ui.card(_deleting()),
        ]
        return ui.stack(*parts, source)
    own = any(info.name == dataset.name and not info.built_in for info in list_datasets())
    title = [dataset.title, " ", ui.badge("Simulated") if dataset.simulated else ""]
    warnings = []
    if not own and dataset.name in feeds():  # its notices say how old it is, so they come first
        warnings = [ui.alert(notice, "warning") for notice in dataset.notices]
        dataset = replace(dataset, notices=())
    body = ui.stack(*warnings, *preview.layout(dataset, region, editable=own))
    if own:
        name_field = dcc.Input(id="data-title", value=dataset.title, maxLength=kept.LONGEST_TITLE)
        changing = ui.card(
            ui.field("Name", name_field, ["On the command line: ", html.Code(dataset.name)]),
            preview.disease_menu(dataset.disease),
            ui.row(ui.button("Save name, disease and populations", "data-save", waits=True)),
            html.P(
                "Your changes are not saved yet.", id="data-unsaved", className="help", hidden=True
            ),
            html.Div(id="data-save-message"),
            dcc.Store(id="data-seen", data=kept.settings(dataset)),
            _deleting(),
        )
        body = html.Div([body, html.Div(changing)], className="data-columns")
    named = None if own else diseases().get(dataset.disease)
    lead = f"{dataset.credit}. Disease: {named.title}." if named else dataset.credit
    now = ui.link_button("Is it growing?", "/now", {"data": dataset.name}, kind="primary")
    return ui.stack(
        ui.page_header(title, lead, back, ui.button("Fit this region", "data-fit"), now),
        body,
        dcc.Store(id="data-source", data={"data": dataset.name}),
        dcc.Store(id="data-populations", data={}),
    )


def register(app: Dash) -> None:
    source = State("data-source", "data")

    app.clientside_callback(
        ClientsideFunction("data", "isSaved"),
        Output("data-unsaved", "hidden"),
        *(Input(f"data-{name}", "value") for name in ("title", "disease", "population")),
        Input("data-seen", "data"),
        State("data-populations", "data"),
        State("data-region", "value"),
        prevent_initial_call=False,
    )

    @app.callback(
        Output("data-save-message", "children"),
        Output("data-seen", "data"),
        Input("data-save", "n_clicks"),
        Input("data-title", "n_submit"),
        source,
        State("data-title", "value"),
        State("data-disease", "value"),
        State("data-populations", "data"),
        State("data-region", "value"),
        State("data-population", "value"),
        State("data-seen", "data"),
    )
    def save(
        _: int | None,
        __: int | None,
        source: dict[str, str],
        title: str | None,
        chosen: str | None,
        typed: dict[str, Any],
        region: str,
        population: str | None,
        seen: dict[str, Any],
    ) -> tuple[Component, Any]:
        try:
            dataset = load_dataset(source["data"])
            sizes = preview.with_populations(dataset, typed | {region: population})
            name = kept.change(dataset.name, title or "", sizes, chosen or "", seen)
        except InputError as error:
            return ui.alert(str(error), "error"), no_update
        if name != dataset.name or title != dataset.title:
            ui.navigate(ui.href("/data", data=name, region=region))
        return ui.alert("Saved.", "success"), kept.settings(load_dataset(name))

    @app.callback(
        Output("data-delete-message", "children"),
        Input("data-delete", "n_clicks"),
        source,
    )
    @ui.alerts_refusal
    def delete(_: int, source: dict[str, str]) -> None:
        kept.delete(source["data"])
        ui.navigate(ui.href("/data"))

    @app.callback(Input("data-fit", "n_clicks"), source, State("data-region", "value"))
    def fit(_: int, source: dict[str, str], region: str) -> None:
        ui.navigate(ui.href("/fit", data=source["data"], region=region))
