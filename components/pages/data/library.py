"""The data sets that are there already: listing, renaming and deleting them."""

from dataclasses import replace
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from flatcurve.components.pages.data import disease, preview
from flatcurve.components.widgets import (
    alert,
    button,
    card,
    field,
    folded,
    href,
    link,
    navigate,
    page_header,
)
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
        link("Is it growing?", "/now", {"data": info.name}, button="secondary"),
        link("Fit", "/fit", {"data": info.name}, button="quiet"),
    ]
    if not info.needs_download:
        words = "View" if info.built_in else "View or change"
        actions.append(link(words, "/data", {"data": info.name}, button="quiet"))
    return card(
        html.H3([info.title, " ", *(html.Span(badge, className="badge") for badge in badges)]),
        html.P(info.description, className="muted"),
        html.Div(actions, className="row"),
    )


def _deleting() -> Component:
    return folded(
        "Delete this data set",
        html.P("This cannot be undone. Fits made from it keep their own copy, and still open."),
        html.Div(button("Delete", "data-delete", "danger"), className="row"),
        html.Div(id="data-delete-message"),
    )


def one_set(name: str, region: str | None) -> Component:
    back = link("All data sets", "/data", button="secondary")
    try:
        dataset = load_dataset(name)
    except InputError as error:
        if (damaged := kept.find(name)) is None:
            raise
        source = dcc.Store(id="data-source", data={"data": damaged})
        parts = [page_header(damaged, None, back), alert(str(error), "error"), card(_deleting())]
        return html.Div([*parts, source], className="stack")
    own = any(info.name == dataset.name and not info.built_in for info in list_datasets())
    title = [
        dataset.title,
        " ",
        html.Span("Simulated", className="badge") if dataset.simulated else "",
    ]
    warnings = []
    if not own and dataset.name in feeds():  # its notices say how old it is, so they come first
        warnings = [alert(notice, "warning") for notice in dataset.notices]
        dataset = replace(dataset, notices=())
    body = html.Div([*warnings, *preview.layout(dataset, region, editable=own)], className="stack")
    if own:
        name_field = dcc.Input(id="data-title", value=dataset.title, maxLength=kept.LONGEST_TITLE)
        changing = card(
            field("Name", name_field, ["On the command line: ", html.Code(dataset.name)]),
            disease.control(dataset.disease),
            html.Div(
                button("Save name, disease and populations", "data-save", waits=True),
                className="row",
            ),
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
    now = link("Is it growing?", "/now", {"data": dataset.name}, button="primary")
    return html.Div(
        [
            page_header(title, lead, back, button("Fit this region", "data-fit"), now),
            body,
            dcc.Store(id="data-source", data={"data": dataset.name}),
            dcc.Store(id="data-populations", data={}),
        ],
        className="stack",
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
        prevent_initial_call=True,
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
            return alert(str(error), "error"), no_update
        if name != dataset.name or title != dataset.title:
            navigate(href("/data", data=name, region=region))
        return alert("Saved.", "success"), kept.settings(load_dataset(name))

    @app.callback(
        Output("data-delete-message", "children"),
        Input("data-delete", "n_clicks"),
        source,
        prevent_initial_call=True,
    )
    def delete(_: int, source: dict[str, str]) -> Component | None:
        try:
            kept.delete(source["data"])
        except InputError as error:
            return alert(str(error), "error")
        navigate(href("/data"))
        return None

    @app.callback(
        Input("data-fit", "n_clicks"),
        source,
        State("data-region", "value"),
        prevent_initial_call=True,
    )
    def fit(_: int, source: dict[str, str], region: str) -> None:
        navigate(href("/fit", data=source["data"], region=region))
