"""A region's track record: its backtest, in plain words."""

from typing import Any

from dash import html

from flatcurve.components.forecast.figures import record_chart
from flatcurve.components.forecast.request import in_words, timeline
from flatcurve.components.widgets import alert, folded, graph, readout, table
from flatcurve.core.measures import Measure
from flatcurve.data.observations import Observations
from flatcurve.data.text import counted, slug
from flatcurve.inference.counts.reports import case_reports, reported_measure
from flatcurve.inference.forecasting.backtest import Backtest, Skill, backtest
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


def track_record(
    observations: Observations, measure: Measure | None = None, result: Backtest | None = None
) -> list[Any]:
    """By default, of the region alone. Raises InputError where no past forecast can be scored."""
    result = result or backtest([observations], measure=measure)
    skill = result.skill
    relative, in_50, in_90 = _figures(skill)
    first, last = (in_words(observations, result.weeks[i].cutoff) for i in (0, -1))
    what = measure or reported_measure(observations) or "cases"
    reports = case_reports(observations, measure=what)
    figure = record_chart(result.weeks, reports, timeline(observations), what)
    horizons = [(f"Week {k}", *_figures(one)) for k, one in result.by_weeks_ahead().items()]
    cautions = " ".join(_cautions(skill))
    return [
        html.P(verdict(skill, observations.region), className="forecast-headline"),
        html.P(result.hindsight, className="muted"),
        alert(cautions, "warning") if cautions else None,
        html.Div(
            [
                readout("Relative WIS", relative, "Error against no change. Under 1 is better."),
                readout("In the 50% band", in_50, "Should be near 50%."),
                readout("In the 90% band", in_90, "Should be near 90%."),
                readout("Forecasts", skill.forecasts, f"From {first} to {last}."),
            ],
            className="readouts",
        ),
        graph(figure, name=slug(f"track record {observations.region}"), id="forecast-past"),
        folded(
            "How forecasts are scored",
            html.P(SCORE),
            html.P(HINDSIGHT),
            table(["Ahead", "Relative WIS", "In 50% band", "In 90% band"], horizons, (1, 2, 3)),
        ),
    ]
