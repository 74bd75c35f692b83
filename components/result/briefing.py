"""What opens the HTML report of a plan: the trend, the forecast and the cut, in a few sentences."""

from dash import html
from dash.development.base_component import Component

from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.result.today import Today
from flatcurve.components.scenarios.present import parts
from flatcurve.components.scenarios.report import is_briefing, scenarios_card
from flatcurve.components.scenarios.request import ScenarioRequest
from flatcurve.components.widgets import alert, card
from flatcurve.inference.forecasting.notices import against_the_trend
from flatcurve.inference.scenarios.outlook.capacity import smallest_cut
from flatcurve.inference.scenarios.outlook.caveats import chief_doubts
from flatcurve.inference.scenarios.outlook.wording import cut_in_words, headline
from flatcurve.inference.scenarios.present import PresentBaseline

_THREE_TOOLS = (
    "The trend is the pace of the latest counts. The forecast is the best guess at what will be "
    "reported, and expects waves to slow. The scenarios are a model's, in which only immunity or "
    "your change ends a wave. So their figures differ: go by the forecast for the next weeks' "
    "counts, and by the scenarios for what a change would do."
)


def briefing(fit: StoredFit) -> Component | None:
    if not is_briefing(fit):
        return None
    request = ScenarioRequest.opening(fit)
    if (today := Today.of(fit, request)) is None:
        return scenarios_card(request)
    comparison, example = request.comparison(), not request.capacity.strip()
    baseline, plan = comparison.baseline, comparison.outcomes[1].scenario
    assert isinstance(baseline, PresentBaseline)
    cut, made = smallest_cut(comparison, plan), today.forecast
    remark = "" if isinstance(made, str) else against_the_trend(today.situation, made)
    capacity = [
        headline(baseline, comparison, comparison.outcomes[0], example),
        cut_in_words(comparison, plan, cut) if cut else "",
        parts.example_in_words(baseline, comparison.watch) * example,
    ]
    answers = {
        "Is it growing?": [today.trend_in_words(), *today.found.notes],
        "What comes next?": [today.forecast_in_words(), remark],
        "What keeps it under capacity?": capacity,
    }
    brief = card(
        *(
            html.P([html.Strong(f"{question} "), " ".join(filter(None, words))])
            for question, words in answers.items()
        ),
        *(alert(words, "warning") for words in chief_doubts(baseline, comparison)),
        html.P(_THREE_TOOLS, className="help"),
        title="In brief",
        id="report-brief",
    )
    cards = [brief, today.trend(), today.outlook(), scenarios_card(request)]
    return html.Div([*cards, html.H2("The fit behind the scenarios")], className="stack")
