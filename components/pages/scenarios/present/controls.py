"""The sliders of the first scenario, and the chart's settings. assets/flatten.js reads them."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from flatcurve.components.scenarios.request import LENGTHS, Form, ScenarioRequest
from flatcurve.components.widgets import button, card, field, folded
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
    usual = [
        _slider("cut", "Cut in contacts, %", min(cut, -50), 100, cut, cuts, "contact" in levers),
        _slider("start", "Starts after, days", 0, max(start, _LATEST_START), start, starts),
        _slider("length", "Lasts, days", 1, days, length, {days: "no end"}),
        field(
            "Capacity",
            dcc.Input(
                request.capacity, "text", id="flatten-capacity", debounce=True,
                placeholder="Enter yours", inputMode="numeric",
            ),
            [html.Span(id="flatten-example")],
        ),
        field("Curve", _dropdown("watch", baseline.watchable, request.watch)),
    ]  # fmt: skip
    more = [
        field("Look ahead", _dropdown("days", {d: f"{d} days" for d in LENGTHS}, request.days)),
        _slider(
            "isolation", "Time to isolation cut by, %", *ISOLATION, plan.isolation,
            {0: "0", 25: "a quarter", 50: "half"}, "isolation" in levers,
        ),
        _switch("hold", "Hold transmission at its latest level", "yes", request.hold),
        _switch("scale", "Log scale", "log", request.scale),
    ]  # fmt: skip
    changed = bool(plan.isolation or request.hold or request.scale)
    keeping = [
        button("Keep this plan to compare", "flatten-keep", waits=True),
        button("Clear the kept", "flatten-clear", "quiet", hidden=len(request.forms) < 2),
    ]
    return card(
        *usual,
        folded("More settings", *more, open=changed),
        html.Div(keeping, className="row"),
        className="flatten-controls",
    )


def _slider(
    name: str, label: str, low: float, high: float, value: float, marks: Any, usable: bool = True
) -> Component:
    slider = dcc.Slider(
        low, high, 1, value=value, marks=marks, id=f"flatten-{name}", updatemode="drag",
        disabled=not usable,
    )  # fmt: skip
    words = None if usable else "This model has no such lever."
    hint = html.P(words, id=f"flatten-{name}-words", className="help")
    return html.Fieldset([html.Legend(label), slider, hint], className="field")


def _dropdown(name: str, options: dict[str, str], value: str) -> Component:
    # A dropdown drops a value that it does not offer, which would hide a mistyped one.
    offered = options if value in options else options | {value: value}
    listed = [{"label": label, "value": key} for key, label in offered.items()]
    return dcc.Dropdown(listed, value, id=f"flatten-{name}", clearable=False, searchable=False)


def _switch(name: str, label: str, on: str, value: str) -> Component:
    return dcc.Checklist({on: label}, [on] * (value == on), id=f"flatten-{name}")


def plan_of(values: dict[str, Any], name: str, calendar: FitCalendar) -> Form:
    """From the sliders. One at rest is left blank."""
    start, length = calendar.last_day + (values["start"] or 0), values["length"] or 1
    return {
        "name": name,
        "contacts": f"{-values['cut']:g}" if values["cut"] else "",
        "isolation": f"{values['isolation']:g}" if values["isolation"] else "",
        "from": calendar.text(start),
        "until": "" if values["endless"] else calendar.text(start + length),
    }
