"""Ask whether the last of some weekly counts is complete. Often only the user can know."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from flatcurve.components.trend.view import Opened, View
from flatcurve.components.widgets import alert, link
from flatcurve.data.feeds.catalog import feeds
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.counts.shared_drop import SHARED_DROP


def last_week_question(view: View, opened: Opened) -> tuple[Component | None, set[str]]:
    """The question, if it arises, and the notices that it stands in for, by heading or by text."""
    outbreak = opened.outbreak
    if not outbreak.last_week_is_open(opened.region):
        return None, set()
    week = f"the week to {opened.when()}"

    def answer(words: str, days: str) -> Component:
        return link(words, "/now", replace(view, incomplete_days=days).query(), button="secondary")

    def line(words: str, *answers: Component) -> Component:
        return html.Div([html.Span(words), *answers], className="row", id="now-last-week")

    if outbreak.incomplete_days == WEEK:
        words = f"The counts of {week} are left out as incomplete."
        return alert(line(words, answer("Put them back", ""))), {"Days left out"}
    if outbreak.incomplete_days is not None:
        return None, set()
    leave = answer("Leave out the last week", str(WEEK))
    if outbreak.shared_drop:
        both = line(f"{SHARED_DROP} Is {week} complete?", leave, answer("It is complete", "0"))
        return alert(both, "warning"), {SHARED_DROP}
    if outbreak.latest.name in feeds():  # its publisher gives whole weeks
        return None, set()
    words = f"Is {week} still filling in? Part of a week can hide a rise, or pass for a fall."
    return alert(line(words, leave)), set()
