"""The table of all regions. assets/now.js draws, searches and sorts its rows."""

from collections import Counter
from dataclasses import replace
from typing import Any

from dash import dcc, html

from flatcurve.components.forecast.request import end_text, in_words
from flatcurve.components.pages.now.last_week import last_week_question
from flatcurve.components.pages.now.parts import assumed, headline
from flatcurve.components.pages.now.view import Opened, View, busiest_day
from flatcurve.components.widgets import button, card, folded, href, link
from flatcurve.data.text import counted, spreadsheet_csv
from flatcurve.inference.renewal.now import LIKELY, SURE, TOO_FEW, TRENDS, WEEKS_SHOWN, Situation
from flatcurve.inference.renewal.reporting import flattened
from flatcurve.inference.renewal.wording import change_in_words, rt_in_words, week_in_words
from flatcurve.inference.wording import figure, listed

TRENDS_EXPLAINED = (
    "Rt is the number of people that each infected person goes on to infect. Above 1, infections "
    f"grow. A region is called growing when the chance of that is {SURE:.0%} or more, and likely "
    f"growing from {LIKELY:.0%}; likewise for falling. The last days' infections are not yet "
    "counted, so a change in the past week may not show. Each small chart has the last "
    f"{WEEKS_SHOWN} weeks, or each day of a young series. Where counts are still filling in, the "
    "7-day count is their nowcast, marked ≈."
)


def summary(situations: list[Situation], when: str) -> str:
    trends = Counter(one.trend.removeprefix("likely ") for one in situations)
    if trends[TOO_FEW] == len(situations):
        return f"As of {when}, no region has enough recent counts to show a trend."
    rest = {"falling": "falling or likely falling in", "unclear": "unclear in"}
    regions = counted(len(situations), "region")
    parts = [
        f"growing or likely growing in {trends['growing']:,} of {regions}",
        *(f"{words} {trends[trend]:,}" for trend, words in rest.items() if trends[trend]),
    ]
    too_few = f" Counts are too few in {trends[TOO_FEW]:,}." if trends[TOO_FEW] else ""
    return f"As of {when}, infections are {listed(parts)}.{too_few}"


def number_titles(measure: str) -> list[str]:
    return ["Rt (90% range)", "Pace", f"7-day {measure}", "Per 100,000"]


def figures_of(one: Situation) -> list[str]:
    return [rt_in_words(one), change_in_words(one), week_in_words(one), figure(one.per_100k, 2)]


def _row(one: Situation, said: set[str]) -> dict[str, Any]:
    return {
        "region": one.label,
        "trend": one.trend,
        "recent": one.recent,
        "unsure": one.suspect or one.left_out,
        "cells": figures_of(one),
        "values": [
            one.rt and one.rt.median,
            one.growth and one.growth.median,
            one.week,
            one.per_100k,
        ],
        "notices": {
            name: text
            for name, text in one.notices.items()
            if name.lower() != one.trend and not {name, text} & said
        },
    }


def _csv(situations: list[Situation]) -> tuple[str, list[str]]:
    """The heading and each region's line, which the browser joins in the table's own order."""
    rows = [dict(flattened(one.document())) for one in situations]
    heading = spreadsheet_csv(columns := list(rows[0]), [])
    return heading, [spreadsheet_csv(columns, [[*row.values()]])[len(heading) :] for row in rows]


def regions_table(view: View, opened: Opened, situations: list[Situation]) -> list[Any]:
    survey = opened.survey
    question, said = last_week_question(view, opened)
    heading, lines = _csv(situations)
    shown = {
        "rows": [
            _row(one, said) | {"csv": line} for one, line in zip(situations, lines, strict=True)
        ],
        "file": {"name": opened.file_name("now"), "heading": heading},
        "trends": TRENDS,
        "chart": "Recent counts",
        "numbers": number_titles(survey.measure),
        "address": href("/now", **view.query()),
    }
    earlier = None
    if all(one.trend == TOO_FEW for one in situations) and (
        day := busiest_day(opened.latest, survey.measure)
    ):
        then = replace(view, end=end_text(opened.sample, day))
        earlier = link("Go back to the busiest week", "/now", then.query(), button="primary")
    return [
        card(
            headline(summary(situations, in_words(opened.sample, survey.last_date)), survey),
            question,
            html.Div(earlier, className="row"),
            *assumed(opened),
            html.Div(
                [html.Div(id="now-search"), button("Save as CSV", "now-save-table", waits=True)],
                className="row now-tools",
            ),
            html.Div(id="now-table", className="stack"),
            dcc.Store(id="now-rows", data=shown),
            dcc.Store(id="now-drawn"),
            folded("How to read this", html.P(TRENDS_EXPLAINED)),
            html.P(survey.dataset.credit, className="muted small"),
        )
    ]
