"""What a URL of Now asks for, and the counts that it names."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, Self

import numpy as np

from flatcurve.components.forecast.request import Request, end_text
from flatcurve.core.measures import Measure
from flatcurve.data.datasets import Dataset, load_dataset
from flatcurve.data.diseases import Assumptions
from flatcurve.data.observations import Observations
from flatcurve.data.text import slug
from flatcurve.inference.counts.reports import WEEK, reports_of
from flatcurve.inference.renewal.regions import Choices, Survey
from flatcurve.jobs.store import Store

EXAMPLE_DATA = "simulated"  # it needs no download
OF_THE_DATA = ("region", "end", "series", "disease", "generation-time", "delay", "incomplete-days")
MOST_REGIONS_SEARCHED = 300  # for the busiest week


@dataclass(frozen=True)
class View(Request):
    """With no region, it shows the table of all."""

    days: str = ""
    disease: str = ""
    generation_time: str = ""
    delay: str = ""

    @classmethod
    def of(cls, query: Mapping[str, Any]) -> Self:
        given = {one.name: query.get(one.name.replace("_", "-")) for one in fields(cls)}
        return cls(**{name: str(text) for name, text in given.items() if text})

    def forecast_request(self) -> Request:
        return Request(**{one.name: getattr(self, one.name) for one in fields(Request)})

    def assumptions(self) -> Assumptions:
        return Assumptions(self.disease, self.generation_time, self.delay)

    def choices(self, end: date | None) -> Choices:
        return Choices(self.assumptions(), self.series, end, self.days_incomplete())

    def open(self) -> "Opened":
        if self.fit:
            observations = self.observations()
            survey = Survey.of(observations, self.choices(self.cutoff(observations)))
            return Opened(survey, survey.dataset, observations, survey.dataset.region_names[0])
        dataset = load_dataset(self.data).labelled()
        sample = dataset.observations(self.region or dataset.region_names[0])
        end = self.cutoff(sample)
        survey = Survey(dataset.known_on(end), self.choices(end))
        alone = self.region or len(dataset.region_names) == 1
        return Opened(survey, dataset, sample, sample.region if alone else None)


@dataclass(frozen=True)
class Opened:
    survey: Survey  # of the counts as they were known
    latest: Dataset
    sample: Observations  # the region shown, or else the first, with its latest counts
    region: str | None

    def file_name(self, kind: str) -> str:
        return f"{kind}-{slug(self.region or self.latest.name)}-{self.survey.last_date}.csv"


def opening(query: Mapping[str, Any]) -> View:
    view = View.of(query)
    if view.fit:
        store = Store()
        job = store.get(view.fit)
        spec, observations = store.request(job.id)
        result = store.result(job.id) if job.has_result and not view.end else None
        end = end_text(observations, result.end) if result else view.end
        disease = view.disease or spec.disease or ""
        return replace(view, data=job.data, region=job.region, end=end, disease=disease)
    if view.data or view.region or view.end:
        return replace(view, data=view.data or EXAMPLE_DATA)
    # A finished outbreak's latest counts are all zero, so the example starts at its busiest week.
    return replace(
        view, data=EXAMPLE_DATA, end=str(busiest_day(load_dataset(EXAMPLE_DATA), "cases"))
    )


def busiest_day(dataset: Dataset, measure: Measure) -> date | None:
    """The end of the busiest week, in the middle region by that date."""
    peaks = []
    for region in dataset.region_names[:MOST_REGIONS_SEARCHED]:
        reports = reports_of(dataset.observations(region), measure)
        if len(reports) and (weeks := np.nan_to_num(reports.weekly(reports.ends))).any():
            peaks.append(int(reports.ends[weeks.argmax()]))
    return date.fromordinal(sorted(peaks)[len(peaks) // 2]) if peaks else None


def weeks_on(view: View, weeks: int) -> str:
    """The value of `end` so many weeks later, kept within the data."""
    opened = view.open()
    first = min(panel.dates.min() for panel in opened.latest.panels).item()
    # The last count is published some days after its date.
    last = max(
        [opened.latest.last_date, *(one.published.max().item() for one in opened.latest.history)]
    )
    return end_text(opened.sample, step_within(opened.survey.choices.end, weeks, first, last))


def step_within(day: date | None, weeks: int, first: date, last: date) -> date:
    stepped = min(day or last, last).toordinal() + WEEK * weeks
    return date.fromordinal(min(max(stepped, first.toordinal() + WEEK - 1), last.toordinal()))
