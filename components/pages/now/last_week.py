"""Ask whether the last of some weekly counts is complete. Often only the user can know."""

from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from flatcurve.components.forecast.request import in_words
from flatcurve.components.pages.now.view import Opened, View
from flatcurve.components.widgets import alert, link
from flatcurve.data.feeds.catalog import feeds
from flatcurve.inference.counts.reports import WEEK, reports_of
from flatcurve.inference.counts.shared_drop import SHARED_DROP, ends_in_a_week, last_day_of

_REGIONS_READ = 20  # to learn whether the counts are weekly


def last_week_question(view: View, opened: Opened) -> tuple[Component | None, set[str]]:
    """And the notices that it stands in for, by heading or by text."""
    survey = opened.survey
    if not _is_open(opened):
        return None, set()
    week = f"the week to {in_words(opened.sample, survey.last_date)}"

    def answer(words: str, days: str) -> Component:
        return link(words, "/now", replace(view, incomplete_days=days).query(), button="secondary")

    def line(words: str, *answers: Component) -> Component:
        return html.Div([html.Span(words), *answers], className="row", id="now-last-week")

    if survey.choices.incomplete_days == WEEK:
        words = f"The counts of {week} are left out as incomplete."
        return alert(line(words, answer("Put them back", ""))), {"Days left out"}
    if survey.choices.incomplete_days is not None:
        return None, set()
    leave = answer("Leave out the last week", str(WEEK))
    if survey.shared_drop:
        both = line(f"{SHARED_DROP} Is {week} complete?", leave, answer("It is complete", "0"))
        return alert(both, "warning"), {SHARED_DROP}
    if opened.latest.name in feeds():  # its publisher gives whole weeks
        return None, set()
    words = f"Is {week} still filling in? Part of a week can hide a rise, or pass for a fall."
    return alert(line(words, leave)), set()


def _is_open(opened: Opened) -> bool:
    """The data's own last week is on show, and no versions say how it fills in."""
    survey, dataset = opened.survey, opened.survey.dataset
    if opened.latest.history or survey.last_date < last_day_of(dataset, survey.measure):
        return False
    names = [opened.region] if opened.region else dataset.region_names[:_REGIONS_READ]
    every = (survey.observations(name) for name in names)
    return any(
        not one.completeness and ends_in_a_week(reports_of(one, survey.measure), survey.last_date)
        for one in every
    )
