"""A region's dates on pages, which give day numbers where the data have no calendar dates."""

from datetime import date

from flatcurve.components.figures.parts import TimeAxis
from flatcurve.data.observations import Observations
from flatcurve.inference.wording import day_in_words


def time_axis(observations: Observations) -> TimeAxis:
    starts = [
        series.dates[0].item() for series in observations.series.values() if len(series.dates)
    ]
    return TimeAxis(min(starts, default=date.min), observations.dated)


def end_text(observations: Observations, day: date) -> str:
    """A date as an address or a form holds it."""
    return str(day if observations.dated else (day - time_axis(observations).day_zero).days)


def in_words(observations: Observations, day: date) -> str:
    day_zero = time_axis(observations).day_zero
    return day_in_words(day_zero, (day - day_zero).days, observations.dated)
