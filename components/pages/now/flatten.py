"""Flatten this curve: one button, which queues the fit that scenarios from the present need."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from dash import MATCH, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components.pages.now.view import Opened, View
from flatcurve.components.widgets import alert, href, navigate, offer
from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.core.permission import may_write
from flatcurve.data.diseases import DEFAULT_DISEASE
from flatcurve.data.observations import Observations
from flatcurve.inference.counts.incomplete import judge_ending
from flatcurve.inference.counts.reports import WEEK, Reports, reports_of
from flatcurve.inference.preparation.data_defaults import for_data
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.request.window import MIN_OBSERVATIONS
from flatcurve.jobs.store import Job, Store
from flatcurve.models.catalog import named_model

LABEL = "Flatten this curve"
_HOSPITAL = ("admissions", "hospitalised")
_RECENT = 14  # days; hospital counts that stopped before then say little of today
_FITTED_DAYS = 450  # at most, which takes in last year's season


def _id(part: str, which: Any = 0) -> dict[str, Any]:
    """Patterns, since only a region's view has these."""
    return {"now-flatten": part, "which": which}


def flatten_button(view: View) -> list[Component]:
    action: Any = offer(LABEL, _id("button"))
    if may_write.get():
        action.className = "button primary"
    return [action, dcc.Store(id=_id("view"), data=view.query())]


def refusal_place() -> Component:
    return html.Div(id=_id("refusal"))


def _series(observations: Observations, shown: Measure, end: date) -> tuple[Measure, ...]:
    """What Now shows, and any hospital counts. The hospital model has no deaths."""

    def is_current(measure: Measure) -> bool:
        if not (series := observations.series.get(measure)):
            return False
        dates = series.dates[series.dates <= np.datetime64(end)]
        return len(dates) >= MIN_OBSERVATIONS and (end - dates[-1].item()).days <= _RECENT

    hospital = tuple(filter(is_current, _HOSPITAL))
    return hospital if hospital and shown == "deaths" else tuple(dict.fromkeys([shown, *hospital]))


def _start(reports: Reports) -> date | None:
    """Earlier counts would lengthen the wait, and say next to nothing of today."""
    long = len(reports) and reports.last_day - reports.first_day > _FITTED_DAYS
    return date.fromordinal(reports.last_day - _FITTED_DAYS) if long else None


def flatten_request(view: View, opened: Opened) -> tuple[FitSpec, Observations]:
    survey = opened.survey
    observations, end = survey.observations(opened.region or ""), survey.choices.end
    series = _series(observations, survey.measure, survey.last_date)
    in_hospital = bool(set(series) & set(_HOSPITAL))
    incomplete = survey.choices.incomplete_days
    reports = reports_of(observations, series[0], end)
    if survey.ending(reports).shared:  # a fit sees one region, and so could not notice it
        incomplete = WEEK
    if end and incomplete and len(reports):
        # A fit counts incomplete days back from the data's last, and Now from its own end.
        sound = judge_ending(reports, incomplete).sound
        end = date.fromordinal(sound.last_day) if len(sound) else end - timedelta(incomplete)
        incomplete = 0
    spec = make_spec(
        named_model("drifting-hospital" if in_hospital else "drifting"),
        series=None if series == ("cases",) else series,  # the model adds any imported cases
        start=_start(reports),
        end=end,
        disease=view.disease or survey.dataset.disease or DEFAULT_DISEASE,
        generation_time=view.generation_time,
        delay=view.delay if series[0] == survey.measure else "",
        incomplete_days=incomplete,
    )
    return for_data(spec, observations, survey.dataset), observations


def queue_flatten(view: View) -> Job:
    store = Store()
    data = store.get(view.fit).data if view.fit else None
    opened = view.open()
    return store.submit(*flatten_request(view, opened), data=data or opened.latest.name)


def first_plan(view: View) -> dict[str, str]:
    """A fit that was given an earlier end, for its incomplete days, does not know Now's date."""
    if not (view.end and view.days_incomplete()) or not (opened := view.open()).sample.dated:
        return {}
    return {"name1": "Your plan", "from1": str(opened.survey.last_date)}


def register(app: Dash) -> None:
    @app.callback(
        Output(_id("refusal", MATCH), "children"),
        Input(_id("button", MATCH), "n_clicks"),
        State(_id("view", MATCH), "data"),
        running=[(Output(_id("button", MATCH), "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def flatten(clicks: int | None, query: dict[str, str]) -> Any:
        if not clicks:  # the button has only just appeared
            raise PreventUpdate
        view = View.of(query)
        try:
            job, plan = queue_flatten(view), first_plan(view)
        except InputError as error:
            return alert(str(error), "error")
        navigate(href(f"/fits/{job.id}/scenarios", **plan))
        return None
