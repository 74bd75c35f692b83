"""The Forecast page: its controls, and the callbacks that keep it and its URL in step."""

from dataclasses import asdict, replace
from datetime import date
from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

from components.forecast import panel
from components.forecast.record import track_record
from components.forecast.request import Request, end_text
from components.widgets import Query, alert, button, card, field, href, link, page_header, remember
from data.datasets import list_datasets, load_dataset
from data.observations import Observations
from flatcurve.errors import InputError
from inference.counts.reports import WEEK, case_reports
from jobs.store import Store

EXAMPLE_DATA = "simulated"  # it needs no download
LENGTHS = ("7", "14", "21", "28")

# Once only, and after the record has arrived, since the page has no height before that.
_SCROLL_TO_RECORD = """(_, wanted) => {
    if (wanted) setTimeout(() => document.getElementById("track-record")?.scrollIntoView(), 100);
    return false;
}"""


def _opening(query: Query) -> Request:
    request = Request(**{name: query[name] for name in asdict(Request()) if query.get(name)})
    if request.fit:
        store = Store()
        job = store.get(request.fit)
        result = store.result(job.id) if job.has_result and not request.end else None
        end = end_text(request.observations(), result.end) if result else request.end
        return replace(request, data=job.data, region=job.region, end=end)
    if request.data or request.region or request.end:
        return replace(request, data=request.data or EXAMPLE_DATA)
    # A finished outbreak's latest counts are all zero, so the example starts at its busiest week.
    example = load_dataset(EXAMPLE_DATA).select([])[-1]
    reports = case_reports(example)
    peak = date.fromordinal(reports.ends[np.nanargmax(reports.weekly(reports.ends))])
    return replace(request, data=EXAMPLE_DATA, region=example.region, end=str(peak))


def _controls(request: Request) -> Component:
    def dropdown(name: str, options: dict[str, str], value: str, **props: Any) -> Component:
        # A dropdown drops a value that it does not offer, which would hide a mistyped one.
        offered = options | ({value: value} if value and value not in options else {})
        listed = [{"label": label, "value": key} for key, label in offered.items()]
        return dcc.Dropdown(listed, value or None, id=f"forecast-{name}", clearable=False, **props)

    stored = bool(request.fit)
    datasets = {info.name: info.title for info in list_datasets()}
    lengths = {days: f"{days} days" for days in dict.fromkeys([*LENGTHS, request.days])}
    end = dcc.Input(request.end, "text", id="forecast-end", debounce=True, placeholder="Latest")
    steps = [button("‹ Week", "forecast-earlier"), button("Week ›", "forecast-later")]
    for step, direction in zip(steps, ("earlier", "later"), strict=True):
        setattr(step, "aria-label", f"Forecast from a week {direction}")
    fields = [
        field("Data", dropdown("data", datasets, request.data, disabled=stored)),
        field("Region", dropdown("region", {}, request.region, disabled=stored)),
        html.Div([field("Use counts up to", end), *steps], className="forecast-cutoff"),
        field("Look ahead", dropdown("days", lengths, request.days, searchable=False)),
    ]
    return card(html.Div(fields, className="forecast-controls"))


def layout(query: Query) -> Component:
    request = _opening(query)
    lead = "What will be reported next, and how well this method has done before."
    actions = []
    if request.fit:
        lead += " These are the counts stored with the fit."
        actions = [
            link("Try what-if scenarios", f"/fits/{request.fit}/scenarios", button="secondary"),
            link("Back to the fit", f"/fits/{request.fit}", button="secondary"),
            link("Choose other data", "/forecast", button="secondary"),
        ]
    busy: dict[str, Any] = {
        "delay_show": 300,
        "overlay_style": {"visibility": "visible", "opacity": 0.35},
    }
    result = html.Div(html.P("Opening the data…"), id="forecast-result", className="stack")
    record = html.Div(html.P("Scoring past forecasts…"), id="forecast-record", className="stack")
    return html.Div(
        [
            page_header("Forecast", lead, *actions),
            _controls(request),
            card(dcc.Loading(result, **busy)),
            card(
                dcc.Loading(record, **busy),
                title="Track record",
                note="The same method, run from dates across the whole series, and scored on the "
                "two weeks that followed each.",
                id="track-record",
            ),
            dcc.Store(id="forecast-fit", data=request.fit),
            dcc.Store(id="forecast-source"),
            dcc.Store(id="forecast-to-record", data=query.get("show") == "record"),
        ],
        className="stack",
    )


def _observations(source: dict[str, str]) -> Observations:
    if "error" in source:  # opening the data again would repeat a failed download
        raise InputError(source["error"])
    return Request(**source).observations()


def stepped(request: Request, observations: Observations, weeks: int) -> str:
    """The cutoff some weeks from this one, kept within the series."""
    reports = case_reports(observations)
    if not len(reports):
        return request.end
    cutoff = request.cutoff(observations)
    day = min(cutoff.toordinal(), reports.last_day) if cutoff else reports.last_day
    day = min(max(day + WEEK * weeks, reports.first_day + WEEK - 1), reports.last_day)
    return end_text(observations, date.fromordinal(day))


def register(app: Dash) -> None:
    panel.register(app)

    @app.callback(
        Output("forecast-region", "options"),
        Output("forecast-region", "value"),
        Output("forecast-source", "data"),
        Input("forecast-data", "value"),
        Input("forecast-region", "value"),
        State("forecast-fit", "data"),
    )
    def choose_source(data: str, region: str | None, fit: str) -> tuple[Any, ...]:
        if fit:
            return no_update, no_update, {"fit": fit}
        try:
            dataset = load_dataset(data).labelled()
        except InputError as error:
            return no_update, no_update, {"error": str(error)}
        names, region = dataset.region_names, region and dataset.name_of(region)
        if ctx.triggered_id == "forecast-data":
            set_props("forecast-end", {"value": ""})  # the last data's date may mean nothing here
        if not region or (ctx.triggered_id == "forecast-data" and region not in names):
            region = (dataset.default_regions or names)[0]
        offered = names if region in names else [region, *names]
        return offered, region, {"data": data, "region": region}

    @app.callback(
        Output("forecast-result", "children"),
        Output("forecast-end", "value"),
        Input("forecast-source", "data"),
        Input("forecast-end", "value"),
        Input("forecast-days", "value"),
        Input("forecast-earlier", "n_clicks"),
        Input("forecast-later", "n_clicks"),
    )
    def show_forecast(source: dict[str, str], end: str | None, days: str, *_: Any) -> Any:
        new_end: Any = no_update
        try:
            observations = _observations(source)
            request = Request(**source, end=end or "", days=days)
            step = {"forecast-earlier": -1, "forecast-later": 1}.get(str(ctx.triggered_id))
            if step:
                new_end = stepped(request, observations, step)
                request = replace(request, end=new_end)
            remember(href("/forecast", **request.query()))
            record = html.A("See the track record", href="#track-record")
            return panel.forecast_panel(request, observations, record), new_end
        except InputError as error:
            example = link("See an example", "/forecast", button="secondary")
            return [alert(str(error), "error"), html.Div(example, className="row")], new_end

    @app.callback(Output("forecast-record", "children"), Input("forecast-source", "data"))
    def show_record(source: dict[str, str]) -> Any:
        try:
            observations = _observations(source)
        except InputError:  # the forecast above gives the cause
            return html.P("There are no counts to score.", className="muted")
        try:
            return track_record(observations)
        except InputError as error:
            return alert(str(error))

    app.clientside_callback(
        _SCROLL_TO_RECORD,
        Output("forecast-to-record", "data"),
        Input("forecast-record", "children"),
        State("forecast-to-record", "data"),
        prevent_initial_call=True,
    )
