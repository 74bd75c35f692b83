"""The Scenarios page: its layout, and the callbacks that keep it and its URL in step."""

from dataclasses import asdict
from itertools import count
from typing import Any

from dash import (
    ALL,
    MATCH,
    ClientsideFunction,
    Dash,
    Input,
    Output,
    State,
    ctx,
    dcc,
    html,
    no_update,
)
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.figures.layout import blank
from flatcurve.components.fits.stored import StoredFit, load_fit, open_fit
from flatcurve.components.pages.scenarios import waiting
from flatcurve.components.pages.scenarios.editor import editors, part, setting_menu
from flatcurve.components.pages.scenarios.present import page as present
from flatcurve.components.result.steps import steps_after
from flatcurve.components.scenarios import results, sharing
from flatcurve.components.scenarios.figures import scenario_chart
from flatcurve.components.scenarios.request import FIELDS, LENGTHS, Form, ScenarioRequest, new_form
from flatcurve.core.errors import InputError
from flatcurve.data.text import slug
from flatcurve.inference.corrections import OUTDATED
from flatcurve.inference.scenarios.baseline import (
    NEW_CASES,
    TOTAL_CASES,
    calendar_of,
    watchable,
    why_no_scenarios,
)
from flatcurve.inference.scenarios.caveats import assumptions
from flatcurve.inference.scenarios.examples import suggested_start
from flatcurve.inference.scenarios.outcomes import MOST_SCENARIOS
from flatcurve.jobs.store import Store

_READING = (
    "Lines are each day's median, and bands hold 95% of runs. A band that leaves the top of the "
    "chart shows in full on the log scale."
)


def layout(query: ui.Query) -> Component:
    store = Store()
    job = store.get(query["id"])
    if not job.finished:
        return waiting.waiting(job)
    fit = load_fit(store, job, query)
    ending = f"The fit failed. {job.error}" if job.error else "The fit was cancelled."
    reason = why_no_scenarios(fit.model, fit.result) if fit else ending
    back = ui.link_button("Back to the fit", f"/fits/{job.id}")
    if reason or not fit:
        steps = None
        if fit and (fit.result.withheld or fit.result.misses_the_end):
            steps = steps_after(fit, "collapsed" if fit.result.withheld else "misses-data")
        return ui.empty_state("No scenarios for this fit", reason, steps, back)
    if fit.result.present:
        return present.layout(fit)

    request, calendar = ScenarioRequest.opening(fit), calendar_of(fit.result, fit.observations)
    request.scenarios(calendar)  # a slider cannot hold a mistyped value, so refuse it here
    lead = (
        f"The {job.model} model, fitted to the counts up to "
        f"{calendar.in_words(calendar.last_day)}, run again with your changes."
    )
    zero = {"data-day-zero": str(calendar.day_zero) if calendar.dated else ""}
    controls = ui.stack(
        ui.stack(
            *editors(fit, request.forms, request.days_ahead(), 0), id="scenario-editors", **zero
        ),
        ui.button("Add a scenario", "scenario-add", disabled=len(request.forms) >= MOST_SCENARIOS),
        className="scenario-controls",
    )
    parts = [_chart(fit, request), controls, _outcomes(fit)]
    title = [f"What if? {job.region} ", ui.simulated_badge(job.simulated)]
    return ui.stack(
        ui.page_header(title, lead, html.Div(back, **ui.WAITS)),
        *(
            ui.alert([caution.message, steps_after(fit, OUTDATED)], "warning")
            for caution in fit.result.warnings
            if caution.code == OUTDATED
        ),
        html.Div(parts, className="scenario-layout", id="scenario-layout"),
        dcc.Store(id="scenario-fit", data=job.id),
        dcc.Store(id="scenario-last-day", data=calendar.last_day),
        dcc.Store(id="scenario-edition", data=0),
        dcc.Store(id="scenario-shown"),
        dcc.Store(id="scenario-address"),
        dcc.Download(id="scenario-download"),
    )


def _chart(fit: StoredFit, request: ScenarioRequest) -> Component:
    lengths = LENGTHS | {request.days: f"{request.days} days"}
    capacity = dcc.Input(
        request.capacity, "text", id="scenario-capacity", debounce=True, placeholder="Enter yours"
    )
    settings = [
        ui.field("Curve", setting_menu("scenario-watch", watchable(fit.model), request.watch)),
        ui.field("Capacity for it", capacity),
        ui.field("Look ahead", setting_menu("scenario-days", lengths, request.days)),
        ui.log_switch(request.scale == "log", "scenario-scale"),
    ]
    empty, name = blank("Matching runs to the data…"), slug(f"scenarios {fit.job.region}")
    return ui.card(
        html.Div(id="scenario-message"),
        html.Div(id="scenario-headlines", className="scenario-result", role="status"),
        html.Div(
            ui.graph(empty, name=name, height=400, id="scenario-curve"), className="scenario-result"
        ),
        html.Div(settings, className="scenario-settings"),
        html.P(_READING, className="help", hidden=not fit.has_posterior),
        className="scenario-chart",
    )


def _outcomes(fit: StoredFit) -> Component:
    total = ui.graph(name=slug(f"total cases {fit.job.region}"), height=320, id="scenario-total")
    return ui.stack(
        html.Div(id="scenario-warnings"),
        ui.card(ui.stack(id="scenario-table"), title="Side by side"),
        ui.card(total, title="Total cases", hidden=NEW_CASES not in watchable(fit.model)),
        ui.card(html.Ul(id="scenario-assumptions", className="notes"), title="What is assumed"),
        sharing.sharing("scenario"),
        className="scenario-outcomes scenario-result",
    )


def _forms(columns: list[list[Any]]) -> list[Form]:
    """Each scenario's form, from a list of values for each of FIELDS. A slider at rest is blank."""
    return [
        {name: str(value or "") for name, value in zip(FIELDS, row, strict=True)}
        for row in zip(*columns, strict=True)
    ]


def register(app: Dash) -> None:
    present.register(app)
    waiting.register(app)
    sharing.register(app, "scenario")
    app.clientside_callback(
        ClientsideFunction("scenarios", "matchDates"),
        Output(part("dates", MATCH), "value"),
        Output(part("dates", MATCH), "max"),
        Output(part("from", MATCH), "value"),
        Output(part("until", MATCH), "value"),
        Input(part("dates", MATCH), "value"),
        Input(part("from", MATCH), "value"),
        Input(part("until", MATCH), "value"),
        Input("scenario-days", "value"),
        State("scenario-last-day", "data"),
        prevent_initial_call=False,
    )

    @app.callback(
        Output("scenario-editors", "children"),
        Output("scenario-edition", "data"),
        Output("scenario-add", "disabled"),
        Input("scenario-add", "n_clicks"),
        Input(part("remove", ALL), "n_clicks"),
        State("scenario-fit", "data"),
        State("scenario-days", "value"),
        State("scenario-edition", "data"),
        [State(part(name, ALL), "value") for name in FIELDS],
    )
    def add_or_remove(
        _: int, removed: list[int | None], id: str, days: str, edition: int, *columns: list[Any]
    ) -> Any:
        fit, forms = open_fit(id), _forms(list(columns))
        if ctx.triggered_id == "scenario-add" and len(forms) < MOST_SCENARIOS:
            names = (f"Scenario {n}" for n in count(len(forms) + 1))
            name = next(name for name in names if all(name != form["name"] for form in forms))
            forms.append(new_form(fit, name, suggested_start(fit)[0]))
        elif any(removed):
            forms = [form for form, clicks in zip(forms, removed, strict=True) if not clicks]
        else:
            raise PreventUpdate
        edition += 1
        return editors(fit, forms, int(days), edition), edition, len(forms) >= MOST_SCENARIOS

    ui.follow_address(app, "scenario-address")

    @app.callback(
        Output("scenario-message", "children"),
        Output("scenario-layout", "className"),
        Output("scenario-shown", "data"),
        Output("scenario-headlines", "children"),
        Output("scenario-curve", "figure"),
        Output("scenario-total", "figure"),
        Output("scenario-warnings", "children"),
        Output("scenario-table", "children"),
        Output("scenario-assumptions", "children"),
        Output("scenario-command", "children"),
        Output("scenario-report", "href"),
        Output("scenario-address", "data"),
        Input("scenario-fit", "data"),
        Input("scenario-days", "value"),
        Input("scenario-watch", "value"),
        Input("scenario-capacity", "value"),
        Input("scenario-scale", "value"),
        [Input(part(name, ALL), "value") for name in FIELDS],
        prevent_initial_call=False,
    )
    def redraw(
        id: str, days: str, watch: str, capacity: str | None, log: list[str], *columns: list[Any]
    ) -> Any:
        request = ScenarioRequest(
            id, _forms(list(columns)), days, watch, capacity or "", "log" * bool(log)
        )
        try:
            comparison = request.comparison()
        except InputError as error:  # the last results are hidden, since they answer other settings
            return ui.alert(str(error), "error"), "scenario-layout refused", None, *[no_update] * 9
        counts_cases = TOTAL_CASES in comparison.outcomes[0].curves
        return (
            None,
            "scenario-layout",
            asdict(request),
            results.headlines(comparison),
            scenario_chart(comparison, watch, bool(log), request.capacity_label),
            scenario_chart(comparison, TOTAL_CASES, bool(log)) if counts_cases else no_update,
            results.warnings(comparison),
            results.outcomes_table(comparison, request.capacity_is_example),
            [html.Li(words) for words in assumptions(comparison.baseline)],
            *sharing.shared(request, comparison),
            request.address(),
        )
