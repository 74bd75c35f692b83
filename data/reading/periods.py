"""Counts for whole weeks or months, where the dates alone do not show it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from flatcurve.core.errors import InputError
from flatcurve.data.reading.calendar import DAY_ONE, month_ends
from flatcurve.data.reading.options import PERIODS, Guess, Question, ReadOptions
from flatcurve.data.reading.table import Column, Table
from flatcurve.data.reading.timeline import Timeline, dates_in
from flatcurve.data.text import counted

_SHORTEST = {"day": 1, "week": 6, "month": 28}  # a holiday may bring a weekly report forward


def in_periods(table: Table, timeline: Timeline, options: ReadOptions, guess: Guess) -> Timeline:
    """Rows that are only numbered become weeks or months, and a month ends on its last day."""
    known = ~np.isnat(timeline.dates)
    steps = np.diff(np.unique(timeline.dates[known])).astype(int)
    words = [part.meaning for part in timeline.parts]
    numbered = not timeline.dated and not timeline.weekly and not (len(steps) and steps.min() >= 7)
    named = next((unit for unit in ("week", "month") if any(w.has(unit) for w in words)), None)
    period = options.period or (named if numbered else None)
    if numbered and period in ("week", "month"):
        return _renumbered(timeline, period, options.year)
    months = timeline.dates.astype("datetime64[M]")
    on_firsts = len(steps) > 1 and (months == timeline.dates)[known].all()
    if on_firsts and not period:
        if named == "month" or any(w.has("start") for w in words):
            period = "month"
        else:
            guess.note(
                "The dates are each the first of a month, and are read as the last day that a "
                "count covers. If each stands for its whole month, set the period to a month."
            )
    if period and len(steps) and steps.min() < _SHORTEST[period]:
        raise Question(
            f"{table.name} has dates {counted(int(steps.min()), 'day')} apart, so a "
            f"count cannot cover {PERIODS[period]}.",
            "Leave out --period.",
        )
    if period == "month":
        guess.note("Each count covers a month, and is dated by its last day.")
        return replace(timeline, dates=month_ends(months))
    weekly = period == "week" or (named == "week" and len(steps) > 1 and not (steps % 7).any())
    return replace(timeline, weekly=True) if weekly and period != "day" else timeline


def first_days(
    table: Table, spare: list[Column], rows: pd.DataFrame, options: ReadOptions
) -> Column | None:
    """A column that shows periods of several lengths, each of which begins as the last one ends."""
    for column in (c for c in spare if c.kind == "date" and c.meaning.has("start")):
        try:
            starts = dates_in(table, column, options).astype(np.int64)[rows.index]
        except InputError:  # a fault in a column that is not needed
            continue
        spans = rows.assign(span=rows["day"] - starts + 1).drop_duplicates(["place", "day"])
        spans = spans.sort_values("day")
        steps = spans.groupby("place")["day"].diff()
        if spans["span"].nunique() > 1 and (steps.isna() | (steps == spans["span"])).all():
            return column
    return None


def _renumbered(timeline: Timeline, period: str, year: int | None) -> Timeline:
    day_one = np.datetime64(DAY_ONE)
    before = timeline.dates - day_one  # how many periods; NaT stays NaT
    if period == "week":
        return replace(timeline, dates=day_one + 7 * before + 6, weekly=True)
    first = np.datetime64(f"{year or DAY_ONE.year}-01")
    months = first + before.view("timedelta64[M]")
    return replace(timeline, dates=month_ends(months), dated=year is not None)
