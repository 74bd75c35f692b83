"""A comparison of scenarios in words and in a table."""

from collections.abc import Collection
from typing import Any

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.scenarios.figures import COLOURS
from flatcurve.inference.scenarios.caveats import chief_doubt, doubts
from flatcurve.inference.scenarios.outcomes import BASELINE, Comparison
from flatcurve.inference.scenarios.present import PresentBaseline
from flatcurve.inference.scenarios.wording import cells, columns, headline


def headlines(comparison: Comparison) -> list[Component]:
    """A sentence for each scenario, after the chief doubt, as the rest lie below the chart."""
    sentences: list[Component] = [
        html.P(headline(comparison, outcome), **ui.swatch(colour))
        for outcome, colour in zip(comparison.outcomes[1:], COLOURS[1:], strict=False)
    ]
    if doubt := chief_doubt(comparison.baseline):
        why = html.A("Read why", href="#scenario-warnings")
        sentences.insert(0, ui.alert([doubt, " ", why], "warning"))
    return sentences


def warnings(comparison: Comparison, said: Collection[str] = ()) -> Component | None:
    if not (found := [words for words in doubts(comparison) if words not in said]):
        return None
    listed = ui.bullets(found)
    return ui.alert([html.Strong("Before you rely on these numbers"), listed], "warning")


def outcomes_table(comparison: Comparison, capacity_is_example: bool) -> list[Any]:
    calendar, rows = comparison.baseline.calendar, []
    from_present = isinstance(comparison.baseline, PresentBaseline)
    headers = ["Scenario", *columns(comparison)]
    headers[-1] += " (an example)" * capacity_is_example
    for outcome, colour in zip(comparison.outcomes, COLOURS, strict=False):
        scenario = outcome.scenario
        label = "No change" if from_present and scenario is BASELINE else scenario.name
        name = html.Strong(label, **ui.swatch(colour))
        unchanged = "the present path" if from_present else "as fitted"
        change = unchanged if scenario is BASELINE else scenario.in_words(calendar)
        pairs: list[tuple[Any, str]] = [(name, change), *cells(comparison, outcome)]
        labels = [None, *(html.Span(header, className="scenario-label") for header in headers[1:])]
        rows.append(
            [
                [heading, html.Div(first), html.Div(second, className="help")]
                for heading, (first, second) in zip(labels, pairs, strict=True)
            ]
        )
    span = f"Counted to {calendar.in_words(comparison.days)}, the fitted days included."
    runs = len(comparison.baseline.draws)
    if from_present:
        span = (
            f"Counted from the last fitted day to {calendar.in_words(comparison.days)}. Each "
            f"figure is the median of {runs:,} runs, with the range that holds 90% of them."
        )
    elif runs > 1:
        span += (
            f" Each figure is the median of {runs} runs, with the range that holds 95% of them. "
            "The range of a chance is the error that comes of having so few runs."
        )
    return [
        ui.table(headers, rows, range(1, len(headers)), id="scenario-outcomes"),
        ui.hint(f"{span} What is averted is negative where a scenario adds to it."),
    ]
