"""The sliders of the first scenario, and the chart's settings. assets/flatten.js reads them."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.pages.scenarios.editor import NO_LEVER, SOONER, setting_menu
from flatcurve.components.scenarios.request import LENGTHS, Form, ScenarioRequest
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.scenarios.scenario import ISOLATION, FitCalendar

SLIDERS = ("cut", "start", "length", "isolation")
SETTINGS = ("capacity", "watch", "days", "hold", "scale")
_LATEST_START = 56


def controls(baseline: PresentBaseline, request: ScenarioRequest) -> Component:
    calendar, days, levers = baseline.calendar, request.days_ahead(), baseline.draws.model.levers
    plan = request.scenarios(calendar)[0]
    cut, start = -plan.contacts or 0, plan.start - calendar.last_day
    length = days if plan.end is None else min(plan.end - plan.start, days)
    cuts = {-50: "−50", 0: "none", 50: "half", 100: "all"}
    starts = {day: str(day) for day in range(0, _LATEST_START + 1, 14)}
    capacity = dcc.Input(
        request.capacity, "text", id="flatten-capacity", debounce=True, placeholder="Enter yours",
        inputMode="numeric",
    )  # fmt: skip
    usual = [
        _slider("cut", "Cut in contacts, %", min(cut, -50), 100, cut, cuts, "contact" in levers),
        _slider("start", "Starts after, days", 0, max(start, _LATEST_START), start, starts),
        _slider("length", "Lasts, days", 1, days, length, {days: "no end"}),
        ui.field("Capacity", capacity, [html.Span(id="flatten-example")]),
        ui.field("Curve", setting_menu("flatten-watch", baseline.watchable, request.watch)),
    ]
    sooner = "Time to isolation cut by, %"
    hold = {"yes": "Hold transmission at its latest level"}
    more = [
        ui.field("Look ahead", setting_menu("flatten-days", LENGTHS, request.days)),
        _slider("isolation", sooner, *ISOLATION, plan.isolation, SOONER, "isolation" in levers),
        dcc.Checklist(hold, ["yes"] * (request.hold == "yes"), id="flatten-hold"),
        ui.log_switch(request.scale == "log", "flatten-scale"),
    ]
    changed = bool(plan.isolation or request.hold or request.scale)
    keeping = [
        ui.button("Keep this plan to compare", "flatten-keep", waits=True),
        ui.button("Clear the kept", "flatten-clear", "quiet", hidden=len(request.forms) < 2),
    ]
    return ui.card(
        *usual,
        ui.folded("More settings", *more, open=changed),
        ui.row(*keeping),
        className="flatten-controls",
    )


def _slider(
    name: str, label: str, low: float, high: float, value: float, marks: Any, usable: bool = True
) -> Component:
    slider = dcc.Slider(
        low, high, 1, value=value, marks=marks, id=f"flatten-{name}", updatemode="drag",
        disabled=not usable,
    )  # fmt: skip
    hint = html.P(None if usable else NO_LEVER, id=f"flatten-{name}-words", className="help")
    return html.Fieldset([html.Legend(label), slider, hint], className="field")


def plan_of(values: dict[str, Any], name: str, calendar: FitCalendar) -> Form:
    """The form that the sliders ask for. One at rest is left blank."""
    start, length = calendar.last_day + (values["start"] or 0), values["length"] or 1
    return {
        "name": name,
        "contacts": f"{-values['cut']:g}" if values["cut"] else "",
        "isolation": f"{values['isolation']:g}" if values["isolation"] else "",
        "from": calendar.text(start),
        "until": "" if values["endless"] else calendar.text(start + length),
    }
