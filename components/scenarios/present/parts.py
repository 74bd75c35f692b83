"""What the page and the HTML report both say of the present and the futures."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.panels import drawn
from flatcurve.components.scenarios.figures import COLOURS
from flatcurve.components.scenarios.present.figures import check_chart
from flatcurve.data.text import slug
from flatcurve.inference.scenarios.outcomes import Comparison
from flatcurve.inference.scenarios.outlook.capacity import example_capacity
from flatcurve.inference.scenarios.outlook.forecast_check import forecast_check
from flatcurve.inference.scenarios.outlook.wording import check_in_words, headline, rough
from flatcurve.inference.scenarios.present import PresentBaseline

READING = (
    "Lines are each day's median. Half of all runs lie in the darker band, and nine in ten in the "
    "lighter one."
)


def present_state(baseline: PresentBaseline) -> Component:
    shown, today = [], baseline.calendar.last_day
    if (rt := baseline.result.tracks.get("Rt")) and rt.q05 is not None and rt.q95 is not None:
        span = f"90%: {rt.q05[today]:.2f} to {rt.q95[today]:.2f}. Above 1, it grows."
        shown.append(ui.readout("Rt", f"{rt.median[today]:.2f}", span))
    for n, (curve, label) in enumerate(baseline.watchable.items()):
        past, fitted = baseline.past(curve), baseline.measures[curve] in baseline.problem.measures
        if (fitted or not n) and past.q05 is not None and past.q95 is not None:
            span = f"90%: {rough(past.q05[-1])} to {rough(past.q95[-1])}."
            span += "" if fitted else " Inferred, not counted."
            shown.append(ui.readout(label, rough(past.median[-1]), span))
    return html.Div(shown, className="readouts", id="flatten-present")


def sentences(baseline: PresentBaseline, comparison: Comparison, example: bool) -> list[Component]:
    """A sentence on no change, and then on each scenario that has one."""
    return [
        html.P(headline(baseline, comparison, outcome, example and not n), **ui.swatch(colour))
        for n, (outcome, colour) in enumerate(zip(comparison.outcomes, COLOURS, strict=False))
        if not n or outcome.scenario.contacts or outcome.scenario.isolation
    ]


def example_in_words(baseline: PresentBaseline, curve: str) -> str:
    capacity, meaning = example_capacity(baseline, curve)
    return f"The line at {capacity:,.0f} is only an example: {meaning}. It is no real capacity."


def beside_the_forecast(baseline: PresentBaseline) -> list[Any]:
    check = forecast_check(baseline)
    if isinstance(check, str):
        return [html.P(f"There is no forecast to check the model against. {check}")]
    words = check_in_words(baseline, check)
    name = slug(f"model and forecast {baseline.problem.observations.region}")
    return [
        ui.alert(words, "warning") if check.apart.any() else html.P(words),
        drawn(check_chart(baseline, check), name=name, height=280),
        ui.hint(
            "The forecast is Now's. It carries on the recent counts, with no model of immunity. "
            "Both bands hold 90% of what would be reported."
        ),
    ]
