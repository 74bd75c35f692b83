"""The series and the day of a data set to show, where the user has chosen none."""

from datetime import date

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.data.dataset import Dataset
from flatcurve.inference.counts.reports import reports_of
from flatcurve.inference.wording import listed

SERIES = ("cases", "admissions", "deaths")  # the quickest to show a change comes first
MOST_REGIONS_SEARCHED = 300  # for the busiest week


def offered_measures(dataset: Dataset) -> list[Measure]:
    usable = {panel.measure for panel in dataset.panels if panel.counts != "active"}
    return [measure for measure in SERIES if measure in usable]


def chosen_measure(dataset: Dataset, wanted: str) -> Measure:
    """The wanted series, or else the first on offer."""
    offered, wanted = offered_measures(dataset), wanted.strip().lower()
    if offered and wanted in (*offered, ""):
        return wanted or offered[0]
    if offered:
        raise InputError(
            f"A forecast or Rt cannot come from the series '{wanted[:40]}'. {dataset.title} offers "
            f"{listed(offered)}."
        )
    raise InputError(
        f"A forecast or Rt needs new cases, admissions or deaths, and {dataset.title} has only "
        f"{listed(dataset.measures)} counts."
    )


def busiest_day(dataset: Dataset, measure: Measure) -> date | None:
    """The end of the busiest week, in the middle region by that date."""
    peaks = []
    for region in dataset.region_names[:MOST_REGIONS_SEARCHED]:
        reports = reports_of(dataset.observations(region), measure)
        if len(reports) and (weeks := np.nan_to_num(reports.weekly(reports.ends))).any():
            peaks.append(int(reports.ends[weeks.argmax()]))
    return date.fromordinal(sorted(peaks)[len(peaks) // 2]) if peaks else None
