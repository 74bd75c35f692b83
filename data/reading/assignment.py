"""Give columns their roles, one kind of role at a time."""

import numpy as np

from data.reading import groups
from data.reading.calendar import DAY_ONE
from data.reading.count_columns import (
    Count,
    choose_counts,
    measure_column,
)
from data.reading.line_list import is_line_list
from data.reading.options import Guess, NoCounts, ReadOptions
from data.reading.regions import Keys, region_columns, splitting_columns
from data.reading.table import Column, Table, distinct_count, joint_codes
from data.reading.timeline import Timeline, choose_dates, counts_off, read_dates
from data.reading.vocabulary import means_everything
from flatcurve.measures import MEASURES


class Assignment:
    """It starts with the dates, the population, a column of measures' names, and the places.

    Each later step chooses among the `free` columns. `keys` are the codes that tell rows apart so
    far, each with a value for each row.
    """

    def __init__(self, table: Table, options: ReadOptions, guess: Guess) -> None:
        self.table, self.options, self.guess = table, options, guess
        self.date, self.date_parts, self.date_unit = choose_dates(table, options)
        guess.columns["date"] = [part.header for part in self.date_parts]
        self.population = _population_column(table, options)
        self.given_counts = [self._given(measure) for measure in MEASURES]
        free = [c for c in table.columns if c not in (*self.date_parts, self.population)]
        self.labels = measure_column([c for c in free if c is not self._given("region")], options)
        free = [c for c in free if c is not self.labels]
        splits = (self.date, self.labels and self.labels.labels)
        self.keys: Keys = [table.origin_codes, *(c.codes for c in splits if c)]
        not_given = [c for c in free if c not in self.given_counts]
        self.levels = region_columns(table, not_given, self.keys, options)
        self.free = [c for c in free if c not in self.levels]
        guess.columns["region"] = [level.header for level in self.levels]
        guess.columns["population"] = [self.population.header] if self.population else []
        self.keys += [level.labels.codes for level in self.levels]

    def _given(self, role: str) -> Column | None:
        return self.table.find(self.options.columns.get(role) or "")

    def is_line_list(self) -> bool:
        table = self.table
        if self.options.layout or not self.date or table.dates_across or any(self.given_counts):
            return self.options.layout == "line-list"
        keys = self.keys
        if any(column.meaning.has("personal") for column in table.columns):
            keys = [table.origin_codes, self.date.codes, *(c.labels.codes for c in self.levels)]
        others = [*self.free, self.labels] if self.labels else self.free
        return is_line_list(table, others, distinct_count(*keys) < len(table))

    def set_row_numbers_aside(self) -> None:
        table, first = self.table, self.table.columns[0]
        numbered = table.headed and counts_off(first) and first.kind == "number"
        distinct = len(first.texts) >= len(table)
        if numbered and distinct and not first.meaning.measure and len(self.free) != 1:
            self.free = [column for column in self.free if column is not first]

    def take_groups(self) -> list[Column]:
        """The columns whose values the user asked to have added up."""
        added = groups.added_columns(self.free, self.options)
        self.keys += [group.labels.codes for group in added]
        return added

    def take_unnamed_region(self) -> None:
        """Where no header names a place, a column that splits each date's rows is the region."""
        if not self.date or self.levels or self.options.columns.get("region") == "":
            return
        for column in splitting_columns(self.free, self.keys):
            words = column.meaning
            if not (words.has("group") or words.measure or column in self.given_counts):
                self.levels = [column]
                self.guess.columns["region"] = [column.header]
                self.guess.notices.append(f"The column '{column.header}' is read as the region.")
                self.free.remove(column)
                self.keys.append(column.labels.codes)
                return

    def take_counts(self) -> list[Count]:
        counts = choose_counts(
            self.table, self.free, self.labels, bool(self.levels), self.options, self.guess
        )
        for count in counts:
            headers = self.guess.columns.setdefault(count.measure, [])
            headers += [count.column.header] * (count.column.header not in headers)
        if self.labels and counts[0].rows is None:  # it splits the rows, but names no measure
            self.free.append(self.labels)
            del self.keys[1 + bool(self.date)]
        return counts

    def timeline(self) -> Timeline:
        if not self.date:
            return _in_row_order(self.table, self.keys, self.levels, self.free)
        return read_dates(
            self.table, self.date, self.date_parts, self.date_unit, self.options, self.guess
        )


def _population_column(table: Table, options: ReadOptions) -> Column | None:
    if "population" in options.columns:
        return table.find(options.columns["population"])
    found = [
        column
        for column in table.columns
        if column.kind == "number"
        and (words := column.meaning).has("population")
        and not (words.measure or words.has("derived", "other", "group"))
        and (not words.rest or words.rest.isdecimal())
    ]
    return found[0] if found else None


def _in_row_order(table: Table, keys: Keys, levels: list[Column], free: list[Column]) -> Timeline:
    series = joint_codes(*keys[1:], np.zeros(len(table)))
    if len(table) < 2 * (series.max() + 1):
        raise NoCounts(
            f"{table.name} has no dates, and too few rows{' for each region' if levels else ''} to "
            "be a series. Add a column of dates or day numbers."
        )
    order = np.argsort(series, kind="stable")
    days = np.empty(len(table), dtype=int)
    days[order] = np.arange(len(table)) - np.searchsorted(series[order], series[order])
    # In a single column, an empty row is a day without a value.
    if len(table.columns) == len(table.origins) == 1:
        days = table.row_numbers - table.row_numbers[0]
        days = days // max(1, int(np.gcd.reduce(days)))
    dates = np.datetime64(DAY_ONE) + days
    for column in free:
        if column.kind == "text":
            dates[column.rows_where(list(map(means_everything, column.texts)))] = "NaT"
    return Timeline(None, [], dates, dated=False)
