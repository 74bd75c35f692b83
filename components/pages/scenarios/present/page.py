"""The layout and callbacks. A drag redraws the chart, and all else waits until it has settled."""

from dataclasses import asdict
from datetime import date
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.figures.layout import blank
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.pages.scenarios.present import assumed
from flatcurve.components.pages.scenarios.present.controls import (
    SETTINGS,
    SLIDERS,
    controls,
    plan_of,
)
from flatcurve.components.scenarios import results, sharing
from flatcurve.components.scenarios.present import parts
from flatcurve.components.scenarios.present.figures import future_chart
from flatcurve.components.scenarios.request import Form, ScenarioRequest
from flatcurve.core.errors import InputError
from flatcurve.core.measures import noun
from flatcurve.data.text import slug
from flatcurve.inference.scenarios.caveats import assumptions
from flatcurve.inference.scenarios.outcomes import MOST_SCENARIOS, Comparison
from flatcurve.inference.scenarios.outlook.capacity import smallest_cut
from flatcurve.inference.scenarios.outlook.caveats import chief_doubts, rests_on
from flatcurve.inference.scenarios.outlook.wording import cut_in_words
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.scenarios.scenario import FitCalendar
from flatcurve.inference.wording import listed

_STORES = ("asked", "answered", "shown", "settled", "least", "address")


def layout(fit: StoredFit) -> Component:
    request, job = ScenarioRequest.opening(fit), fit.job
    baseline = request.baseline()
    assert isinstance(baseline, PresentBaseline)
    calendar = baseline.calendar
    for scenario in request.scenarios(calendar):  # a slider cannot hold such a start
        if scenario.start < calendar.last_day:
            raise InputError(baseline.too_early)
    counts = listed([noun(baseline.problem.window.source_of(m)) for m in baseline.problem.measures])
    lead = f"The outbreak on {calendar.in_words(calendar.last_day)}, from its {counts} so far."
    window = baseline.problem.window
    if window.cut_short or window.doubt:
        today = calendar.in_words(calendar.today)
        lead += f" Later counts, to {today}, are left out as incomplete."
    title = [f"Flatten this curve: {fit.observations.title} ", ui.simulated_badge(job.simulated)]
    header = ui.page_header(title, lead, ui.link_button("See the fit", f"/fits/{job.id}"))
    about: dict[str, Any] = {
        "id": job.id,
        "name": request.forms[0]["name"],
        "dated": calendar.dated,
    }
    about |= {"zero": str(calendar.day_zero), "last": calendar.last_day}
    about["on_now"] = [request.end, request.incomplete_days]
    report = ui.card(
        sharing.report_link("flatten"),
        ui.hint("One file with the trend, the forecast and this plan."),
        className="flatten-result",
    )
    side = ui.stack(controls(baseline, request), report, className="flatten-side")
    columns = [_chart(fit, baseline), side, _rest(fit, baseline)]
    return ui.stack(
        header,
        html.Div(columns, className="flatten-layout", id="flatten-layout"),
        dcc.Store(id="flatten-fit", data=about),
        dcc.Store(id="flatten-kept", data=request.forms[1:]),
        *(dcc.Store(id=f"flatten-{name}") for name in _STORES),
        dcc.Download(id="flatten-download"),
    )


def _chart(fit: StoredFit, baseline: PresentBaseline) -> Component:
    waiting, name = blank("Running the futures…"), slug(f"flatten {fit.job.region}")
    least = [
        html.P("Looking for the smallest cut…", id="flatten-smallest", role="status"),
        ui.button("Set this cut", "flatten-set", "quiet", waits=True, hidden=True),
    ]
    words = [
        html.Div(id="flatten-doubts"),
        html.Div(id="flatten-sentences", role="status"),
        html.Div(least, id="flatten-advice"),
    ]
    return ui.card(
        parts.present_state(baseline),
        html.Div(id="flatten-message"),
        html.Div(words, className="flatten-words flatten-result"),
        html.Div(
            ui.graph(waiting, name=name, height=400, id="flatten-curve"), className="flatten-result"
        ),
        className="flatten-chart",
    )


def _rest(fit: StoredFit, baseline: PresentBaseline) -> Component:
    reading: list[Any] = [
        f"{parts.READING} {rests_on(baseline)} ",
        html.A("Edit", href="#flatten-assumed"),
    ]
    table = ui.card(
        ui.stack(id="flatten-table"),
        ui.folded("How this is worked out", html.Ul(id="flatten-method", className="notes")),
        title="Side by side",
        className="flatten-result",
    )
    check = ui.stack(id="flatten-check")
    return ui.stack(
        ui.hint(reading),
        html.Div(id="flatten-warnings", className="flatten-result"),
        table,
        ui.card(check, title="Beside the forecast", className="flatten-result"),
        assumed.assumptions_form(fit, baseline),
        sharing.sharing("flatten", report=False, className="flatten-result"),
        className="flatten-rest",
    )


def _doubts(chief: list[str], wants_population: bool) -> list[Component]:
    where = [" ", html.A("Enter it", href="#flatten-assumed")] * wants_population
    return [ui.alert([words] if n else [words, *where], "warning") for n, words in enumerate(chief)]


def _request(asked: dict[str, Any], fit: dict[str, Any]) -> ScenarioRequest:
    calendar = FitCalendar(date.fromisoformat(fit["zero"]), fit["last"], fit["dated"])
    plan = plan_of(asked, fit["name"], calendar)
    hold, scale = ("".join(asked[name] or ()) for name in ("hold", "scale"))
    settings = asked["days"], asked["watch"], asked["capacity"] or "", scale, hold
    return ScenarioRequest(fit["id"], [plan, *asked["kept"]], *settings, *fit["on_now"])


def _answer(request: ScenarioRequest) -> tuple[PresentBaseline, Comparison]:
    comparison = request.comparison()
    if not isinstance(comparison.baseline, PresentBaseline):
        raise InputError("This fit has been run again. Reload the page.")
    return comparison.baseline, comparison


def _keep(forms: list[Form]) -> list[Form]:
    """The kept plans once the first form has joined them. The oldest makes room."""
    kept = forms[1:][2 - MOST_SCENARIOS :]
    taken = {form["name"].strip() for form in forms}
    name = next(name for letter in "ABCDEF" if (name := f"Plan {letter}") not in taken)
    return [*kept, forms[0] | {"name": name}]


def register(app: Dash) -> None:
    assumed.register(app)
    sharing.register(app, "flatten")
    ui.follow_address(app, "flatten-address")
    app.clientside_callback(
        ClientsideFunction("flatten", "changed"),
        *(Output(f"flatten-{name}-words", "children") for name in ("cut", "start", "length")),
        *(Output("flatten-length", name) for name in ("value", "max", "marks")),
        *(Input(f"flatten-{name}", "value") for name in (*SLIDERS, *SETTINGS)),
        Input("flatten-kept", "data"),
        State("flatten-length", "max"),
        State("flatten-fit", "data"),
        prevent_initial_call=False,
    )
    app.clientside_callback(
        ClientsideFunction("flatten", "answered"),
        Input("flatten-answered", "data"),
    )
    app.clientside_callback(
        ClientsideFunction("flatten", "setCut"),
        Input("flatten-set", "n_clicks"),
        State("flatten-least", "data"),
    )

    @app.callback(
        Output("flatten-answered", "data"),
        Output("flatten-message", "children"),
        Output("flatten-shown", "data"),
        Output("flatten-sentences", "children"),
        Output("flatten-curve", "figure"),
        Output("flatten-address", "data"),
        Input("flatten-asked", "data"),
        State("flatten-fit", "data"),
    )
    def redraw(asked: dict[str, Any] | None, fit: dict[str, Any]) -> Any:
        if not asked:
            raise PreventUpdate
        try:
            request = _request(asked, fit)
            baseline, comparison = _answer(request)
        except InputError as error:  # the style sheet then hides the results of other settings
            return asked["serial"], ui.alert(str(error), "error"), None, *[no_update] * 3
        return (
            asked["serial"],
            None,
            asdict(request),
            parts.sentences(baseline, comparison, request.capacity_is_example),
            future_chart(baseline, comparison, bool(request.scale), request.capacity_label),
            request.address(),
        )

    @app.callback(
        Output("flatten-doubts", "children"),
        Output("flatten-example", "children"),
        Output("flatten-warnings", "children"),
        Output("flatten-table", "children"),
        Output("flatten-method", "children"),
        Output("flatten-check", "children"),
        Output("flatten-command", "children"),
        Output("flatten-report", "href"),
        Output("flatten-smallest", "children"),
        Output("flatten-least", "data"),
        Output("flatten-set", "hidden"),
        Output("flatten-advice", "className"),
        Input("flatten-settled", "data"),
        State("flatten-shown", "data"),
    )
    def fill_in(_: int | None, shown: dict[str, Any] | None) -> Any:
        if not shown:
            raise PreventUpdate
        request = ScenarioRequest(**shown)
        try:
            baseline, comparison = _answer(request)
        except InputError:  # the next redraw says why
            raise PreventUpdate from None
        plan, example = comparison.outcomes[1].scenario, request.capacity_is_example
        cut, chief = smallest_cut(comparison, plan), chief_doubts(baseline, comparison)
        return (
            _doubts(chief, baseline.population_is_unknown),
            parts.example_in_words(baseline, comparison.watch) if example else None,
            results.warnings(comparison, said=chief),
            results.outcomes_table(comparison, example),
            [html.Li(words) for words in assumptions(baseline)],
            parts.beside_the_forecast(baseline),
            *sharing.shared(request, comparison),
            cut and cut_in_words(comparison, plan, cut),
            cut and cut.percent,
            not (cut and cut.percent),
            "",
        )

    @app.callback(
        Output("flatten-kept", "data"),
        Output("flatten-clear", "hidden"),
        Input("flatten-keep", "n_clicks"),
        Input("flatten-clear", "n_clicks"),
        State("flatten-shown", "data"),
    )
    def keep_or_clear(_: int | None, __: int | None, shown: dict[str, Any] | None) -> Any:
        if ctx.triggered_id == "flatten-clear":
            return [], True
        if not shown:
            raise PreventUpdate
        return _keep(shown["forms"]), False
