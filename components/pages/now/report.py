"""Now in the HTML report of a plan: the trend here and in the other regions, and the forecast.

A fit keeps one region's counts. The others come from its data set, if that still has the same.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from dash import html
from dash.development.base_component import Component

from flatcurve.components.charts.panels import drawn
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.forecast.panel import forecast_panel, weeks_in_words
from flatcurve.components.forecast.request import end_text, in_words, timeline
from flatcurve.components.pages.now.cache import all_situations
from flatcurve.components.pages.now.figures import rt_chart
from flatcurve.components.pages.now.outlook import against_the_trend
from flatcurve.components.pages.now.region import RT_EXPLAINED, notices, readouts
from flatcurve.components.pages.now.table import figures_of, number_titles, summary
from flatcurve.components.pages.now.view import Opened, View
from flatcurve.components.widgets import alert, card, table
from flatcurve.core.errors import InputError
from flatcurve.core.processes import for_each
from flatcurve.data.text import slug
from flatcurve.inference.counts.choosing import SERIES
from flatcurve.inference.counts.reports import reports_of
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.forecasting.network.peers import Peers
from flatcurve.inference.forecasting.paths import LONGEST_DAYS
from flatcurve.inference.renewal.now import Situation, situation
from flatcurve.inference.renewal.regions import RegionRt
from flatcurve.inference.renewal.wording import sentence

MOST_ROWS = 60
_TONES = {"growing": "error", "falling": "info"}
_ALONE = (
    "The trend and the forecast rest on this region's counts alone. The data set that the fit came "
    "from is not kept here, or its counts have changed."
)


@dataclass(frozen=True)
class Today:
    """What Now says of a fit's region, with the fit's own settings."""

    view: View
    opened: Opened
    found: RegionRt
    situation: Situation
    peers: Peers | None
    forecast: Forecast | str  # or else the reason that there is none

    @classmethod
    def of(cls, fit: StoredFit) -> Self | None:
        """None where the counts give no Rt, as with beds or active cases alone."""
        spec = fit.spec
        fitted = (*spec.series, *map(fit.source_of, fit.compared))
        if not (series := next((measure for measure in fitted if measure in SERIES), "")):
            return None
        view = View(
            fit=fit.job.id,
            end=end_text(fit.observations, spec.end) if spec.end else "",
            days=str(LONGEST_DAYS),
            series=series,
            incomplete_days="" if spec.incomplete_days is None else str(spec.incomplete_days),
            disease=spec.disease or "",
            generation_time=spec.generation_time or "",
            delay=spec.delay or "",
        )
        try:
            view, opened = _among_the_others(fit, view) or (view, view.open())
        except InputError:
            return None
        (found,) = for_each(opened.survey.rt, [opened.region or ""])
        peers = None if view.fit else Peers.of(opened.survey.dataset)
        try:
            made: Forecast | str = view.forecast(found.observations, peers)
        except InputError as error:
            made = str(error)
        return cls(view, opened, found, situation(found), peers, made)

    def _when(self) -> str:
        return in_words(self.opened.sample, self.situation.day or self.opened.survey.last_date)

    def trend_in_words(self) -> str:
        return sentence(self.situation, self._when(), self.opened.survey.measure)

    def forecast_in_words(self) -> str:
        if isinstance(self.forecast, str):
            return f"There is no forecast. {self.forecast}"
        return weeks_in_words(self.forecast, self.found.observations)

    def trend(self) -> Component:
        survey, estimate = self.opened.survey, self.found.estimate
        here = [readouts(self.situation, survey.measure), *notices(self.found)]
        if estimate is not None and estimate.informed.any():
            figure = rt_chart(estimate, timeline(self.found.observations), whole=False)
            name = slug(f"rt {self.situation.label}")
            here.append(drawn(figure, name=name, height=260, label="Rt, from the counts"))
            here.append(html.P(f"Rt: {RT_EXPLAINED}", className="help"))
        return card(
            *self._everywhere(),
            *here,
            html.P(survey.timing.words, className="help"),
            title="Where it is growing",
            note="From the counts alone.",
            id="report-trend",
        )

    def _everywhere(self) -> list[Any]:
        survey = self.opened.survey
        if self.view.fit:
            return [html.P(_ALONE, className="muted")]
        if len(survey.dataset.region_names) == 1:
            return []
        ranked, own = all_situations(survey, fork=False), self.situation.region
        shown = [one for n, one in enumerate(ranked) if n < MOST_ROWS or one.region == own]
        rows = [
            [
                html.Strong(one.label) if one.region == own else one.label,
                html.Span(one.trend, className=f"badge {_TONES.get(one.trend.split()[-1], '')}"),
                *figures_of(one),
                ", ".join(one.notices),
            ]
            for one in shown
        ]
        headers = ["Region", "Trend", *number_titles(survey.measure), "Notices"]
        some = f"These are the first {MOST_ROWS} of {len(ranked):,} regions, by trend."
        when = in_words(self.opened.sample, survey.last_date)
        return [
            html.P(summary(ranked, when), className="forecast-headline"),
            table(headers, rows, range(2, 6), id="report-regions"),
            html.P(some, className="help") if len(shown) < len(ranked) else None,
            html.H3(self.situation.label),
        ]

    def outlook(self) -> Component:
        if isinstance(self.forecast, str):
            content: list[Any] = [alert(self.forecast)]
        else:
            content = forecast_panel(
                self.view.forecast_request(),
                self.found.observations,
                said=self.found.notes,
                peers=self.peers,
                remark=lambda made: against_the_trend(self.situation, made),
            )
        return card(*content, title="The next four weeks", id="forecast-result")


def _among_the_others(fit: StoredFit, alone: View) -> tuple[View, Opened] | None:
    view = replace(alone, fit="", data=fit.job.data, region=fit.job.region)
    with suppress(InputError):
        opened = view.open()
        ours, theirs = (
            reports_of(one, view.series, fit.spec.end)
            for one in (fit.observations, opened.survey.observations(opened.region or ""))
        )
        if np.array_equal(ours.ends, theirs.ends) and np.array_equal(ours.counts, theirs.counts):
            return view, opened
    return None
