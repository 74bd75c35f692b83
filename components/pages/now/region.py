"""One region: a plain sentence, its counts with the nowcast and forecast, Rt, and the record."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from flatcurve.components.charts.panels import drawn
from flatcurve.components.fits.form import TIMING
from flatcurve.components.forecast.panel import forecast_panel, rough
from flatcurve.components.forecast.request import in_words, timeline
from flatcurve.components.pages.now.figures import RECENT_DAYS, rt_chart
from flatcurve.components.pages.now.flatten import flatten_button, refusal_place
from flatcurve.components.pages.now.last_week import last_week_question
from flatcurve.components.pages.now.outlook import against_the_trend, if_complete
from flatcurve.components.pages.now.parts import assumed, headline
from flatcurve.components.pages.now.view import Opened, View
from flatcurve.components.widgets import alert, card, csv_button, folded, link, readout
from flatcurve.core.errors import InputError
from flatcurve.core.processes import for_each
from flatcurve.data.text import slug, spreadsheet_csv
from flatcurve.inference.counts.incomplete import judge_ending
from flatcurve.inference.counts.reports import WEEK, reported_measure
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.forecasting.network.peers import Peers
from flatcurve.inference.quantiles import BAND_90, Band
from flatcurve.inference.renewal.now import Situation, situation
from flatcurve.inference.renewal.regions import RegionRt
from flatcurve.inference.renewal.reporting import RT_COLUMNS, rt_rows
from flatcurve.inference.renewal.wording import rough_days, rt_figures, rt_in_words, sentence
from flatcurve.inference.wording import figure

ROUTINE = ("Nowcast", "Days left out")
UNSEEN = "The last days' infections are not yet counted, so a very recent turn would not show."
FLATTEN_EXPLAINED = (
    "Flatten this curve finds the cut in contacts that stays under your capacity, and saves it in "
    "one report with the trend and the forecast."
)
RT_EXPLAINED = (
    "How many people each infected person goes on to infect, by date of infection. The dashed part "
    "rests on partial data, since many of those days' infections are not yet counted."
)


def region_view(view: View, opened: Opened) -> list[Any]:
    survey = opened.survey
    (found,) = for_each(survey.rt, [opened.region or ""])
    today = situation(found)
    when = in_words(opened.sample, today.day or survey.last_date)
    # The forecast says so where it has to fall back on admissions, and takes deaths only if told.
    stand_in = "" if survey.measure == reported_measure(found.observations) else survey.measure
    view = replace(view, region=view.region or today.region, series=stand_in)
    flatten = flatten_button(replace(view, series=survey.measure))
    question, said = last_week_question(view, opened)
    return [
        card(
            headline(sentence(today, when, survey.measure), survey),
            question,
            *notices(found, said),
            readouts(today, survey.measure),
            html.P(UNSEEN, className="muted small") if today.rt else None,
            *assumed(opened),
            html.Div([*flatten, *_next_steps(view, opened)], className="row"),
            html.P(FLATTEN_EXPLAINED, className="muted small"),
            refusal_place(),
        ),
        card(*_forecast(view, opened, found, today), title="What comes next", id="forecast-result"),
        _rt_card(found, opened.file_name("rt")),
        card(
            html.Div(id="forecast-record-progress", role="status"),
            html.Div(id="forecast-record", className="stack"),
            dcc.Store(id="now-record-of", data=view.query()),
            title="Track record",
            note="The forecast, run from dates across the whole series, and scored on the two "
            "weeks that followed each.",
            id="track-record",
        ),
    ]


def notices(found: RegionRt, said: Collection[str] = ()) -> list[Component]:
    return [
        alert(text, "info" if name in ROUTINE else "warning")
        for name, text in found.notices.items()
        if name not in said and text not in said
    ]


def readouts(today: Situation, measure: str) -> Component:
    shown = []
    if today.rt and today.suspect:
        two_ways = "90% range. It is near the low end if the fall is real."
        shown.append(readout("Rt", rt_in_words(today), two_ways))
    elif today.rt:
        median, low, high = rt_figures(today.rt)
        shown.append(readout("Rt", median, f"90% range: {low} to {high}. Above 1, it grows."))
    if today.growth and not today.suspect:
        median, low, high = (
            f"{math.expm1(rate):+.1%}".replace("-", "−") for rate in today.growth.at(BAND_90)
        )
        shown.append(readout("Growth a day", median, f"90% range: {low} to {high}."))
        if today.doubling_time or today.halving_time:
            shown.append(_pace(today.growth))
    if today.last_week is not None:
        coming = today.nowcast and (
            f"So far. It should come to about {rough(today.nowcast.median)} "
            f"({rough(today.nowcast.q05)} to {rough(today.nowcast.q95)})."
        )
        so_far = coming or ("May be incomplete." if today.suspect else "As reported.")
        so_far = "So far, and left out." if today.left_out else so_far
        shown.append(readout(f"Last 7 days' {measure}", f"{today.last_week:,.0f}", so_far))
    if today.per_100k is not None:
        span = f"In those 7 days{', so far' * today.left_out}."
        shown.append(readout("Per 100,000 people", figure(today.per_100k, 2), span))
    return html.Div(shown, className="readouts")


def _pace(growth: Band[float]) -> Component:
    sign = math.copysign(1, growth.median)
    slow, middle, fast = sorted(sign * rate for rate in growth.at(BAND_90))

    def days(rate: float) -> str:
        return rough_days(math.log(2) / rate)

    span = f"{days(fast)} to {days(slow)} days" if slow > 0 else f"{days(fast)} days to never"
    label = "Doubling time" if sign > 0 else "Halving time"
    return readout(label, f"{days(middle)} days", f"90% range: {span}.")


def _next_steps(view: View, opened: Opened) -> list[Component | None]:
    if view.fit:
        return []
    query = view.query()
    timing = {key: query.get(key) for key in TIMING}
    timing["disease"] = view.disease or opened.latest.disease or None
    counts = {key: query.get(key) for key in ("data", "region", "end", "incomplete-days")}
    if opened.survey.shared_drop:  # a fit sees one region, and so could not notice it
        counts["incomplete-days"] = WEEK
    steps = [
        link("Fit a model", "/fit", counts | timing, button="secondary"),
        link("Explore this disease", "/", timing, button="secondary")
        if any(timing.values())
        else None,
    ]
    if len(opened.latest.region_names) > 1:
        everywhere = replace(view, region="", series=opened.survey.choices.series)
        steps.append(link("See all regions", "/now", everywhere.query(), button="secondary"))
    return steps


def _forecast(view: View, opened: Opened, found: RegionRt, today: Situation) -> list[Any]:
    record = html.A("See the track record", href="#track-record")
    request = view.forecast_request()
    peers = None if view.fit else Peers.of(opened.survey.dataset)
    said = found.notes
    if shared := found.ending.shared:  # a forecast judges its own region's ending alone
        request = replace(request, incomplete_days=str(WEEK))
        said = [*said, *judge_ending(found.ending.published, WEEK).notes()]

    def remark(made: Forecast) -> str:
        return if_complete(request, found, peers) if shared else against_the_trend(today, made)

    given: dict[str, Any] = {"latest": opened.sample, "said": said, "peers": peers}
    try:
        return forecast_panel(request, found.observations, record, remark=remark, **given)
    except InputError as error:
        return [alert(str(error))]


def _rt_card(found: RegionRt, file: str) -> Component | None:
    estimate, region = found.estimate, found.observations.region
    if estimate is None or not estimate.informed.any():
        return None
    line, name = timeline(found.observations), slug(f"rt {region}")
    whole = len(estimate.days) < 1.5 * RECENT_DAYS or not estimate.informed[-RECENT_DAYS:].any()
    charts = [drawn(rt_chart(estimate, line, whole), name=name, height=320, id="now-rt")]
    if not whole:
        all_days = drawn(rt_chart(estimate, line, whole=True), name=f"{name}-all", height=320)
        charts.append(folded("The whole series", all_days))
    gaps = "" if estimate.informed.all() else " Days with too few counts are blank."
    content = spreadsheet_csv(RT_COLUMNS, rt_rows(found))
    save = html.Div(csv_button("Download Rt (CSV)", "now-save-rt", file, content), className="row")
    return card(*charts, save, title="Rt", note=RT_EXPLAINED + gaps)
