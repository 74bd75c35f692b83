"""Scenarios in the HTML report: those of its address, or an example where a fit has a present."""

from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.charts.panels import drawn
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.scenarios import results
from flatcurve.components.scenarios.figures import scenario_chart
from flatcurve.components.scenarios.present import parts
from flatcurve.components.scenarios.present.figures import future_chart
from flatcurve.components.scenarios.request import ScenarioRequest, forms_in
from flatcurve.components.scenarios.sharing import command
from flatcurve.data.text import slug
from flatcurve.inference.scenarios.baseline import why_no_scenarios
from flatcurve.inference.scenarios.caveats import assumptions
from flatcurve.inference.scenarios.outcomes import Comparison
from flatcurve.inference.scenarios.outlook.capacity import smallest_cut
from flatcurve.inference.scenarios.outlook.wording import cut_in_words
from flatcurve.inference.scenarios.present import PresentBaseline

_EXAMPLE = {"name": "Fewer contacts", "contacts": "-30"}


def is_briefing(fit: StoredFit) -> bool:
    """Whether a report has plans from the present, with which it then opens."""
    planned = fit.standalone and fit.result.present and forms_in(fit.query)
    return bool(planned) and not why_no_scenarios(fit.model, fit.result)


def scenarios_section(fit: StoredFit) -> Component | None:
    """A report's scenarios. The fit's page simulates nothing, and links to them instead."""
    asked = forms_in(fit.query)
    if not (fit.standalone and (asked or fit.result.present)):
        return None
    if why_no_scenarios(fit.model, fit.result) or is_briefing(fit):
        return None
    request = ScenarioRequest.opening(fit)
    if asked:
        return scenarios_card(request)
    request = replace(request, forms=[request.forms[0] | _EXAMPLE])
    return scenarios_card(request, "An example. The Scenarios page makes a report with your own.")


def scenarios_card(request: ScenarioRequest, note: str | None = None) -> Component:
    comparison = request.comparison()
    return ui.card(
        *_answer(request, comparison),
        results.warnings(comparison),
        *results.outcomes_table(comparison, request.capacity_is_example),
        ui.bullets(assumptions(comparison.baseline), className="notes"),
        html.Pre(command(request, comparison), className="command"),
        title="Scenarios",
        note=note,
        id="fit-scenarios",
    )


def _answer(request: ScenarioRequest, comparison: Comparison) -> list[Any]:
    baseline, log = comparison.baseline, request.scale == "log"
    example, line = request.capacity_is_example, request.capacity_label
    name = slug(f"scenarios {baseline.problem.observations.region}")
    if not isinstance(baseline, PresentBaseline):
        figure = scenario_chart(comparison, comparison.watch, log, line)
        return [*results.headlines(comparison), drawn(figure, name=name, height=400)]
    plan = comparison.outcomes[1].scenario
    cut = smallest_cut(comparison, plan)
    last = baseline.calendar.in_words(baseline.calendar.last_day)
    return [
        ui.muted(f"The model's outbreak on {last}, its last fitted day:"),
        parts.present_state(baseline),
        *parts.sentences(baseline, comparison, example),
        html.P(cut_in_words(comparison, plan, cut)) if cut else None,
        html.P(parts.example_in_words(baseline, comparison.watch)) if example else None,
        drawn(future_chart(baseline, comparison, log, line), name=name, height=400),
        ui.hint(parts.READING),
        *parts.beside_the_forecast(baseline),
    ]
