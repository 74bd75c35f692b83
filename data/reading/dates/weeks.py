"""Weeks that take more than one column to place: seasons, and a date beside a week's number."""

import re

import numpy as np
from epiweeks import Week

from flatcurve.core.errors import InputError
from flatcurve.data.reading.date_parsing import first_year, parse_date
from flatcurve.data.reading.options import Guess
from flatcurve.data.reading.tables.table import Column, Table, joint_codes
from flatcurve.data.reading.vocabulary import words_in
from flatcurve.data.series import Dates

_MIDYEAR = 27


def season_column(table: Table) -> Column | None:
    """A column of values such as 2022/23."""
    for column in table.columns:
        words, texts = column.meaning, [t for t in column.sample if any(map(str.isdigit, t))]
        if words.has("month", "week", "group") or not texts or not all(map(first_year, texts)):
            continue
        # Under another header, 2011-12 may be December, and 15-16 an age.
        sure = all(re.search(r"\d{4}", text) and not parse_date(text) for text in texts)
        if sure or words.has("season", "year"):
            return column
    return None


def week_numbers(column: Column) -> np.ndarray:
    """Return each row's week number, or 0."""
    stamps = (parse_date(text, "week") for text in column.texts)
    return np.array([s.first if s and s.form == "week" else 0 for s in stamps])[column.codes]


def weeks_of_seasons(table: Table, seasons: Column, weeks: Column) -> Column:
    """The weeks with their years: a season's later weeks belong to its second."""
    numbers = week_numbers(weeks)
    opening = _opening_week(table, numbers[numbers > 0], seasons.codes[numbers > 0], weeks)
    codes = joint_codes(seasons.codes, weeks.codes)
    texts = []
    for row in np.unique(codes, return_index=True)[1]:
        year, week = first_year(seasons.text(row)), numbers[row]
        if year and week:
            texts.append(f"{year + (week < opening)} W {week}")
        else:  # so that it is refused or left out like any other row without a date
            texts.append("" if week else weeks.text(row))
    return Column(weeks.header, texts, codes.astype(np.int32))


def _opening_week(table: Table, weeks: np.ndarray, seasons: np.ndarray, column: Column) -> int:
    """Return a season's first week, from the weeks that none has or the order of the rows."""
    present = np.unique(weeks)
    steps = np.diff(present)
    if present[0] >= _MIDYEAR or present[-1] < _MIDYEAR:
        return _MIDYEAR
    if steps.max() > 2:
        return int(present[np.argmax(steps) + 1])
    openings = set()
    for season in np.unique(seasons):
        listed = list(dict.fromkeys(weeks[seasons == season].tolist()))
        listed = listed if np.median(np.diff(listed, prepend=0)) > 0 else listed[::-1]
        if np.count_nonzero(np.diff(listed) < 0) == 1 and listed[-1] < listed[0]:
            openings.add(listed[0])
    if not openings:
        raise InputError(
            f"{table.name} does not show in which '{column.header}' a season begins. Put the rows "
            "in order of time, or add a column of calendar years."
        )
    return min(openings)


def week_ends(table: Table, column: Column, dates: Dates, weekly: bool, guess: Guess) -> Dates:
    """Move dates that begin their weeks on to the last day. `dates` go with the column's texts."""
    days = np.unique(dates[~np.isnat(dates)])
    steps = np.diff(days).astype(int)
    if (steps % 7).any() or not (weekly or (len(steps) and steps.min() == 7)):
        return dates
    words, weekday = column.meaning, days[0].item().weekday()
    week_of = words.has("week") and (
        weekday == 0 or ("of" in words_in(column.header) and weekday != 5)
    )
    # The start of symptoms is not that of a week.
    start = words.has("start") and (words.has("week") or not words.has("onset"))
    starts = not words.has("end") and (start or week_of)
    reason = ""
    if not words.has("end") and (beside := _begun_weeks(table, column, dates, weekday)):
        starts, reason = True, f", going by the numbers in '{beside.header}'"
    if not starts:
        guess.note("The dates are a week apart. Each is read as the last day of its week.")
        return dates
    guess.note(
        f"'{column.header}' is read as the first day of each week{reason}, and a week is dated by "
        "its last day, six days later."
    )
    return dates + 6


def _begun_weeks(table: Table, column: Column, dates: Dates, weekday: int) -> Column | None:
    """A column of the weeks that the dates begin. A Sunday begins an MMWR week, but ends an ISO
    week, which in some years has the same number."""
    rows = np.unique(column.codes, return_index=True)[1]
    rows = rows[~np.isnat(dates[column.codes[rows]])][:200]
    days = dates[column.codes[rows]].tolist()
    for other in table.columns if weekday in (0, 6) else []:
        if other is column or not other.meaning.has("week") or other.meaning.measure:
            continue
        numbers = week_numbers(other.take(rows))
        iso, mmwr = (
            np.mean(numbers == [Week.fromdate(day, system).week for day in days]) > 0.9
            for system in ("iso", "cdc")
        )
        surely_mmwr = mmwr and (not iso or other.meaning.has("epidemiological"))
        if (iso or mmwr) if weekday == 0 else surely_mmwr:
            return other
    return None
