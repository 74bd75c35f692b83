"""Line lists whose latest cases have no onset yet, so that counts by onset would collapse."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.data.reading.dates.choice import date_columns
from flatcurve.data.reading.dates.timeline import Timeline, dates_in
from flatcurve.data.reading.options import ReadOptions
from flatcurve.data.reading.tables.table import Column, Mask, Table
from flatcurve.data.series import Dates

EXCESS = 0.15  # the share of cases without a date, beyond the usual one, that marks the stretch


@dataclass(frozen=True)
class MissingOnsets:
    other: Column  # a date that those cases do have
    cases: int
    complete: bool  # whether nearly every case has the other date
    complete_until: np.datetime64  # the last date that the missing cases do not reach


def missing_onsets(table: Table, timeline: Timeline, options: ReadOptions) -> MissingOnsets | None:
    lacking = np.isnat(timeline.dates)
    if lacking.sum() < 3 or not timeline.dated:
        return None
    others: dict[Column, Dates] = {}
    for column in date_columns(table):
        of_the_outcome = column.meaning.has("aside", "version", "deaths", "recovered")
        if column not in timeline.parts and not of_the_outcome and len(column.texts) > 1:
            with suppress(InputError):  # a fault in a column that is not needed
                others[column] = dates_in(table, column, options)
    if not others:
        return None
    other = min(others, key=lambda column: np.isnat(others[column]).sum())
    dates, known = others[other], ~np.isnat(others[other])
    both = known & ~lacking
    if not both.any() or (start := _start_of_excess(dates[known], lacking[known])) is None:
        return None
    delay = max(np.median((dates - timeline.dates)[both].astype(int)), 0)
    cases = int((lacking & (dates >= start)).sum())
    return MissingOnsets(other, cases, bool(known.mean() >= 0.9), start - int(delay) - 1)


def _start_of_excess(dates: Dates, lacking: Mask) -> np.datetime64 | None:
    """The day from which more cases lack a date than chance allows."""
    days, day_of = np.unique(dates, return_inverse=True)
    usual = lacking[dates <= days[(len(days) - 1) // 2]].mean()
    cases, without = (np.cumsum(np.bincount(day_of, w)[::-1])[::-1] for w in (None, lacking))
    start = int(np.argmax(without - (usual + EXCESS) * cases))
    excess = without[start] - usual * cases[start]
    chance = np.sqrt(usual * (1 - usual) * cases[start])
    return days[start] if excess >= max(3, 3 * chance, EXCESS * cases[start]) else None
