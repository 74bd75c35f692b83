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

from flatcurve.components import address
from flatcurve.components.figures.parts import blank
from flatcurve.components.fits.stored import StoredFit, load_fit, open_fit
from flatcurve.components.pages.scenarios import waiting
from flatcurve.components.pages.scenarios.editor import editors, part
from flatcurve.components.pages.scenarios.present import page as present
from flatcurve.components.result.steps import steps_after
from flatcurve.components.scenarios import results, sharing
from flatcurve.components.scenarios.figures import scenario_chart
from flatcurve.components.scenarios.request import FIELDS, LENGTHS, Form, ScenarioRequest, new_form
from flatcurve.components.widgets import (
    WAITS,
    Query,
    alert,
    button,
    card,
    empty_state,
    field,
    graph,
    href,
    link,
    page_header,
    simulated_badge,
)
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


def layout(query: Query) -> Component:
    store = Store()
    job = store.get(query["id"])
    if not job.finished:
        return waiting.waiting(job)
    fit = load_fit(store, job, query)
    ending = f"The fit failed. {job.error}" if job.error else "The fit was cancelled."
    reason = why_no_scenarios(fit.model, fit.result) if fit else ending
    back = link("Back to the fit", f"/fits/{job.id}", button="secondary")
    if reason or not fit:
        steps = None
        if fit and (fit.result.withheld or fit.result.misses_the_end):
            steps = steps_after(fit, "collapsed" if fit.result.withheld else "misses-data")
        return empty_state("No scenarios for this fit", reason, steps, back, level=1)
    if fit.result.present:
        return present.layout(fit)

    request, calendar = ScenarioRequest.opening(fit), calendar_of(fit.result, fit.observations)
    request.scenarios(calendar)  # a slider cannot hold a mistyped value, so refuse it here
    lead = (
        f"The {job.model} model, fitted to the counts up to "
        f"{calendar.in_words(calendar.last_day)}, run again with your changes."
    )
    controls = [
        html.Div(
            editors(fit, request.forms, request.days_ahead(), 0),
            id="scenario-editors",
            className="stack",
            **{"data-day-zero": str(calendar.day_zero) if calendar.dated else ""},  # type: ignore[arg-type]
        ),
        button("Add a scenario", "scenario-add", disabled=len(request.forms) >= MOST_SCENARIOS),
    ]
    return html.Div(
        [
            page_header(
                [f"What if? {job.region} ", simulated_badge(job.simulated)],
                lead,
                html.Div(back, **WAITS),
            ),
            *(
                alert([caution.message, steps_after(fit, OUTDATED)], "warning")
                for caution in fit.result.warnings
                if caution.code == OUTDATED
            ),
            html.Div(
                [
                    _chart(fit, request),
                    html.Div(controls, className="stack scenario-controls"),
                    _outcomes(fit),
                ],
                className="scenario-layout",
                id="scenario-layout",
            ),
            dcc.Store(id="scenario-fit", data=job.id),
            dcc.Store(id="scenario-last-day", data=calendar.last_day),
            dcc.Store(id="scenario-edition", data=0),
            dcc.Store(id="scenario-shown"),
            dcc.Store(id="scenario-address"),
            dcc.Download(id="scenario-download"),
        ],
        className="stack",
    )


def _chart(fit: StoredFit, request: ScenarioRequest) -> Component:
    def dropdown(name: str, options: dict[str, str], value: str) -> Component:
        # A dropdown drops a value that it does not offer, which would hide a mistyped one.
        listed = [{"label": v, "value": k} for k, v in ({value: value} | options).items()]
        listed.sort(key=lambda option: [*options, value].index(option["value"]))
        return dcc.Dropdown(listed, value, id=f"scenario-{name}", clearable=False, searchable=False)

    lengths = {days: f"{days} days" for days in (*LENGTHS, request.days)}
    capacity = dcc.Input(
        request.capacity, "text", id="scenario-capacity", debounce=True, placeholder="Enter yours"
    )
    log = ["log"] * (request.scale == "log")
    settings = [
        field("Curve", dropdown("watch", watchable(fit.model), request.watch)),
        field("Capacity for it", capacity),
        field("Look ahead", dropdown("days", lengths, request.days)),
        dcc.Checklist({"log": "Log scale"}, log, id="scenario-scale"),
    ]
    empty, name = blank("Matching runs to the data…"), slug(f"scenarios {fit.job.region}")
    return card(
        html.Div(id="scenario-message"),
        html.Div(id="scenario-headlines", className="scenario-result", role="status"),
        html.Div(
            graph(empty, name=name, height=400, id="scenario-curve"), className="scenario-result"
        ),
        html.Div(settings, className="scenario-settings"),
        html.P(_READING, className="help", hidden=not fit.has_posterior),
        className="scenario-chart",
    )


def _outcomes(fit: StoredFit) -> Component:
    total = graph(name=slug(f"total cases {fit.job.region}"), height=320, id="scenario-total")
    return html.Div(
        [
            html.Div(id="scenario-warnings"),
            card(html.Div(id="scenario-table", className="stack"), title="Side by side"),
            card(total, title="Total cases", hidden=NEW_CASES not in watchable(fit.model)),
            card(html.Ul(id="scenario-assumptions", className="notes"), title="What is assumed"),
            sharing.sharing("scenario"),
        ],
        className="stack scenario-outcomes scenario-result",
    )


def _forms(columns: list[list[Any]]) -> list[Form]:
    """From the values of each of FIELDS, across the scenarios. A slider at rest is left blank."""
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
        prevent_initial_call=True,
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
        return (
            editors(fit, forms, int(days), edition + 1),
            edition + 1,
            len(forms) >= MOST_SCENARIOS,
        )

    address.follow(app, "scenario-address")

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
            return alert(str(error), "error"), "scenario-layout refused", None, *[no_update] * 9
        example = not request.capacity.strip()
        counts_cases = TOTAL_CASES in comparison.outcomes[0].curves
        return (
            None,
            "scenario-layout",
            asdict(request),
            results.headlines(comparison),
            scenario_chart(
                comparison, watch, bool(log), "Example capacity" if example else "Capacity"
            ),
            scenario_chart(comparison, TOTAL_CASES, bool(log)) if counts_cases else no_update,
            results.warnings(comparison),
            results.outcomes_table(comparison, example),
            [html.Li(words) for words in assumptions(comparison.baseline)],
            *sharing.shared(request, comparison),
            href(f"/fits/{id}/scenarios", **request.query()),
        )
