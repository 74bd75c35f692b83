"""A region's track record: its backtest, in plain words."""

from typing import Any

from dash import html

from flatcurve.components import ui
from flatcurve.components.figures.dates import time_axis
from flatcurve.components.figures.forecast import record_chart
from flatcurve.components.trend.view import Opened
from flatcurve.data.text import counted, slug
from flatcurve.inference.forecasting.backtest import Backtest, Skill
from flatcurve.inference.wording import MISSING

FEW_FORECASTS = 10
LOW_COVERAGE = 0.8

SCORE = (
    "The weighted interval score (WIS) charges a forecast for the width of its bands, and for how "
    "far the outcome falls outside them. It is taken on a log scale, so that small and large waves "
    "count alike. The baseline says that each week will repeat the last, give or take the region's "
    "past changes. Relative WIS is the forecasts' total score over the baseline's."
)
HINDSIGHT = "No past forecast saw a count dated after its own day, in this region or any other."


def verdict(skill: Skill, region: str) -> str:
    made = f"In {counted(skill.forecasts, 'past forecast')} for {region}"
    held = f"the 90% band held the outcome {skill.coverage_90:.0%} of the time"
    if skill.relative_wis is None:
        return f"{made}, {held}. The counts never changed, so there is no baseline to beat."
    gain = round(100 * (1 - skill.relative_wis))
    error = f"{abs(gain)}% {'smaller' if gain > 0 else 'larger'} than" if gain else "the same as"
    return f"{made}, the error was {error} that of assuming no change, and {held}."


def _figures(skill: Skill) -> tuple[str, str, str]:
    relative = MISSING if skill.relative_wis is None else f"{skill.relative_wis:.2f}"
    return relative, f"{skill.coverage_50:.0%}", f"{skill.coverage_90:.0%}"


def _cautions(skill: Skill) -> list[str]:
    cautions = {
        "Here the method did no better than assuming no change.": (skill.relative_wis or 0) >= 1,
        "The bands were too narrow here, so allow for more than they show.": (
            skill.coverage_90 < LOW_COVERAGE
        ),
        "So few forecasts give only a rough idea of skill.": skill.forecasts < FEW_FORECASTS,
    }
    return [text for text, applies in cautions.items() if applies]


def record_view(opened: Opened, result: Backtest) -> list[Any]:
    """A region's verdict, its scores, and the chart of its past forecasts."""
    outbreak, region = opened.outbreak, opened.region
    skill = result.skill
    relative, in_50, in_90 = _figures(skill)
    first, last = (opened.when(result.weeks[i].cutoff) for i in (0, -1))
    reports, axis = outbreak.reports(region), time_axis(opened.sample)
    figure = record_chart(result.weeks, reports, axis, outbreak.measure)
    horizons = [(f"Week {k}", *_figures(week)) for k, week in result.by_weeks_ahead().items()]
    cautions = " ".join(_cautions(skill))
    return [
        html.P(verdict(skill, region), className="forecast-headline"),
        ui.muted(result.hindsight),
        ui.alert(cautions, "warning") if cautions else None,
        html.Div(
            [
                ui.readout("Relative WIS", relative, "Error against no change. Under 1 is better."),
                ui.readout("In the 50% band", in_50, "Should be near 50%."),
                ui.readout("In the 90% band", in_90, "Should be near 90%."),
                ui.readout("Forecasts", skill.forecasts, f"From {first} to {last}."),
            ],
            className="readouts",
        ),
        ui.graph(figure, name=slug(f"track record {region}"), id="forecast-past"),
        ui.folded(
            "How forecasts are scored",
            html.P(SCORE),
            html.P(HINDSIGHT),
            ui.table(["Ahead", "Relative WIS", "In 50% band", "In 90% band"], horizons, (1, 2, 3)),
        ),
    ]
