"""The controls of one scenario, and those that both scenario pages have."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.scenarios.figures import COLOURS
from flatcurve.components.scenarios.request import Form
from flatcurve.inference.scenarios.baseline import calendar_of
from flatcurve.inference.scenarios.scenario import CONTACTS, ISOLATION, LONGEST_NAME

SOONER = {0: "0", 25: "a quarter", 50: "half"}  # the marks of the slider for isolation
NO_LEVER = "This model has no such lever."


def part(name: str, key: Any) -> dict[str, Any]:
    return {"scenario": name, "key": key}


def setting_menu(id: str, options: dict[str, str], value: str) -> Component:
    return ui.dropdown(ui.offering(options, value), value, id, clearable=False, searchable=False)


def editors(fit: StoredFit, forms: list[Form], days_ahead: int, edition: int) -> list[Component]:
    """Each `edition` has ids of its own, so that no control keeps a removed scenario's state."""
    return [
        _editor(fit, form, days_ahead, f"{edition}-{n}", COLOURS[n + 1], len(forms) > 1)
        for n, form in enumerate(forms)
    ]


def _editor(
    fit: StoredFit, form: Form, days_ahead: int, key: str, colour: str, removable: bool
) -> Component:
    calendar = calendar_of(fit.result, fit.observations)
    last = calendar.last_day + days_ahead

    def text(name: str, **props: Any) -> Component:
        return dcc.Input(form[name], "text", id=part(name, key), debounce=True, **props)

    def slider(name: str, label: str, lever: str, ends: tuple[int, int], marks: Any) -> Component:
        value = float(form[name].strip().removesuffix("%") or 0)
        usable = lever in fit.model.levers
        control = dcc.Slider(
            *ends, 1, value=value, marks=marks, id=part(name, key), disabled=not usable
        )
        return ui.field(label, control, None if usable else NO_LEVER)

    # assets/scenarios.js keeps this slider and the two dates in step.
    dates = dcc.RangeSlider(
        0, last, 1,
        value=[0, last],
        marks={calendar.last_day: "last count"},
        allow_direct_input=False,
        tooltip={"transform": "scenarioDay"},
        id=part("dates", key),
    )  # fmt: skip
    name = ui.field("Name", text("name", maxLength=LONGEST_NAME))
    remove = ui.button("Remove", part("remove", key), "quiet", hidden=not removable)
    start = ui.field("From", text("from", placeholder=calendar.text(calendar.last_day)))
    end = ui.field("Until", text("until", placeholder="No end"))
    fewer_or_more = {CONTACTS[0]: "zero", 0: "as fitted", 100: "double", CONTACTS[1]: "triple"}
    return html.Section(
        [
            html.Div([name, remove], className="scenario-name"),
            slider("contacts", "Change in contacts, %", "contact", CONTACTS, fewer_or_more),
            slider("isolation", "Time to isolation cut by, %", "isolation", ISOLATION, SOONER),
            html.Div([start, end], className="scenario-dates"),
            ui.field(html.Span("Days of the change", className="visually-hidden"), dates),
        ],
        className="card scenario-editor",
        style={"--swatch": colour},
        key=key,
    )
