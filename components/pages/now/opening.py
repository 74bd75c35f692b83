"""The view that Now opens on, and the dates that its buttons step to."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from flatcurve.components.figures.dates import end_text
from flatcurve.components.trend.view import Opened, View
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.counts.choosing import busiest_day
from flatcurve.inference.counts.reports import WEEK
from flatcurve.jobs.store import Store

EXAMPLE_DATA = "simulated"  # it needs no download


def opening(query: Mapping[str, Any]) -> View:
    view = View.of(query)
    if view.fit:
        store = Store()
        job = store.get(view.fit)
        spec, observations = store.request(job.id)
        if not view.end:
            result = store.result(job.id) if job.has_result else None
            view = view.after(spec, observations, job.data, result.end if result else None)
        disease = view.disease or spec.disease or ""
        return replace(view, data=job.data, region=job.region, disease=disease)
    if view.data or view.region or view.end:
        return replace(view, data=view.data or EXAMPLE_DATA)
    # A finished outbreak's latest counts are all zero, so the example starts at its busiest week.
    return replace(
        view, data=EXAMPLE_DATA, end=str(busiest_day(load_dataset(EXAMPLE_DATA), "cases"))
    )


def weeks_on(opened: Opened, weeks: int) -> str:
    """The value of `end` so many weeks later, kept within the data."""
    dataset = opened.outbreak.latest
    first, last = dataset.span()
    last = max([last, *dataset.versions.tolist()])  # a count is published some days after its date
    stepped = min(opened.outbreak.end or last, last).toordinal() + WEEK * weeks
    day = min(max(stepped, first.toordinal() + WEEK - 1), last.toordinal())
    return end_text(opened.sample, date.fromordinal(day))
