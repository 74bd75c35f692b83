"""Find the period that each count covers: a day, a week or a month."""

from dataclasses import replace

import numpy as np
import pandas as pd

from flatcurve.core.errors import InputError
from flatcurve.data.reading.dates.resolution import DAY_ONE, month_ends
from flatcurve.data.reading.dates.timeline import Timeline, dates_in
from flatcurve.data.reading.options import PERIODS, Guess, Question, ReadOptions
from flatcurve.data.reading.tables.table import Column, Table
from flatcurve.data.series import Dates
from flatcurve.data.text import counted

_SHORTEST = {"day": 1, "week": 6, "month": 28}  # a holiday may bring a weekly report forward


def in_periods(table: Table, timeline: Timeline, options: ReadOptions, guess: Guess) -> Timeline:
    """Return the timeline with numbered rows as weeks or months, and months by their last day."""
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


def table_period(dates: Dates, weekly: bool) -> int | None:
    """The days from one report to the next, or None if they are irregular."""
    steps = np.diff(np.unique(dates)).astype(int)
    if weekly or not len(steps):
        return 7 if weekly else 1
    usual = int(steps.min())
    return usual if (steps == usual).mean() >= 0.5 and not (steps % usual).any() else None


def series_periods(counts: pd.DataFrame) -> pd.Series:
    """The period of each row's region, or 0 for irregular. Within a daily table, one region may
    report weekly throughout, or turn to it part of the way."""
    regions = counts["region"]
    steps = counts.groupby("region")["day"].diff()
    tally = pd.DataFrame(
        {"weeks": steps == 7, "gaps": steps > 1, "odd": steps.notna() & (steps % 7 != 0)}
    )
    tally = tally.groupby(regions).transform("sum")
    by_region = counts.groupby("region")["period"]
    periods = by_region.transform("max")
    periods = periods.where(periods == by_region.transform("min"), 0)
    periods[(periods == 1) & (tally["weeks"] >= 4) & (2 * tally["weeks"] > tally["gaps"])] = 0
    periods[(periods <= 1) & (tally["weeks"] >= 3) & (tally["odd"] == 0)] = 7
    return periods
