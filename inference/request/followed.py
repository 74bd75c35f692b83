"""Which series a filter follows, and from when to when. Its last day passes for today."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatcurve.core.measures import Measure, noun
from flatcurve.core.values import Floats
from flatcurve.data.observations import Observations, Series
from flatcurve.data.text import counted
from flatcurve.inference.counts.incomplete import judge_ending
from flatcurve.inference.counts.irregular import merge_catch_ups
from flatcurve.inference.counts.reports import EPOCH, WEEK, reports_of

_STALE = 14  # days before the latest of a region's counts
_EMPTIED = 20  # people: a level does not fall from this many to none at once


class LastDay(NamedTuple):
    day: np.datetime64
    doubt: str = ""  # why later counts are left out, unless they are a mere weekend's zeros


def current_first(
    choices: list[list[Measure]], series: dict[Measure, Series]
) -> list[list[Measure]]:
    """The choices, with those last that have a series which is empty, or stopped weeks early."""
    named = {measure for choice in choices for measure in choice}
    ends = {m: own.dates[-1] for m, own in series.items() if m in named and own.total.any()}
    current = {m for m, end in ends.items() if end >= max(ends.values()) - np.timedelta64(_STALE)}
    return sorted(choices, key=lambda choice: not {*choice} <= current)


def day_before(series: Series, end: np.datetime64) -> np.datetime64:
    """The day before the report that ends on `end`. A level, or a first total, covers no days."""
    index = int(np.searchsorted(series.dates, end))
    covered = series.days_covered()[index] if np.isfinite(series.new[index]) else 0
    return end - np.timedelta64(int(covered), "D")


def believed_levels(counts: Floats) -> NDArray[np.bool_]:
    """Which levels to believe. Zeros between high levels, or after one, are days of no report."""
    if not len(some := np.flatnonzero(counts)):
        return np.ones(len(counts), bool)
    after = np.searchsorted(some, np.arange(len(counts)))
    sides = counts[some[np.clip([after - 1, after], 0, len(some) - 1)]]
    return np.asarray((counts > 0) | (after == 0) | (sides.min(axis=0) < _EMPTIED))


def last_believed(observations: Observations, measure: Measure, series: Series) -> LastDay:
    """The last day to believe in `series`, the part of that measure which was asked for."""
    last = believed = series.dates[-1]
    doubt = ""
    if series.counts == "active":
        believed = series.dates[believed_levels(series.total)][-1]
    elif len(reports := reports_of(observations, measure, last.item())):
        reported, sound = merge_catch_ups(reports), judge_ending(reports).sound
        ends = [part.last_day for part in (reported, sound) if len(part)]
        believed = np.datetime64(min(ends, default=reports.last_day) - EPOCH, "D")
        if len(reported) and len(sound) and sound.last_day < reported.last_day:
            doubt = (
                f"The last {noun(measure)} fell suddenly and may be incomplete, as with late "
                "reports, part of a week or a holiday."
            )
    if not doubt and (days := int((last - believed).astype(int))) >= WEEK:
        doubt = (
            f"No {noun(measure)} were reported for the last {counted(days, 'day')}, which looks "
            "like a pause in reporting."
        )
    return LastDay(believed, doubt)
