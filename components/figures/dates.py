"""Days on axes and in words. They are day numbers where the data have no calendar dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flatcurve.components.figures.layout import axis
from flatcurve.data.observations import Observations
from flatcurve.data.series import Dates
from flatcurve.inference.wording import day_in_words

DATE_TICKS = [
    {"dtickrange": [None, 28 * 86_400_000], "value": "%-d %b\n%Y"},
    {"dtickrange": [28 * 86_400_000, None], "value": "%b\n%Y"},
]


@dataclass(frozen=True)
class TimeAxis:
    """Real dates, or day numbers where the source had no dates."""

    day_zero: date
    dated: bool

    def at(self, dates: Dates) -> list[Any]:
        placed = dates.astype(str) if self.dated else self.days(dates)
        return list(placed.tolist())

    def days(self, dates: Dates) -> np.ndarray:
        return (dates - np.datetime64(self.day_zero)).astype(int)

    def at_days(self, days: ArrayLike) -> list[Any]:
        return self.at(np.datetime64(self.day_zero) + np.asarray(days, dtype=int))

    def at_ordinals(self, ordinals: ArrayLike) -> list[Any]:
        return self.at_days(np.subtract(ordinals, self.day_zero.toordinal()))

    def ends(self, span: Sequence[date]) -> tuple[Any, Any]:
        first, last = self.at(np.array(span, dtype="datetime64[D]"))
        return first, last

    def first(self, count: int) -> list[Any]:
        return self.at_days(np.arange(count))

    def axis(self, **settings: Any) -> dict[str, Any]:
        if not self.dated:
            return axis("Days from the start", type="linear", **settings)
        return axis(type="date", tickformatstops=DATE_TICKS, hoverformat="%-d %b %Y", **settings)


def span(observations: Observations) -> tuple[date, date]:
    """The first and the last date of a region's counts."""
    counted = [series.dates for series in observations.series.values() if len(series.dates)]
    ends = [dates[i].item() for dates in counted for i in (0, -1)]
    return min(ends, default=date.min), max(ends, default=date.min)


def time_axis(observations: Observations) -> TimeAxis:
    return TimeAxis(span(observations)[0], observations.dated)


def end_text(observations: Observations, day: date) -> str:
    """A date as an address or a form holds it."""
    return str(day if observations.dated else (day - time_axis(observations).day_zero).days)


def in_words(observations: Observations, day: date) -> str:
    day_zero = time_axis(observations).day_zero
    return day_in_words(day_zero, (day - day_zero).days, observations.dated)
