"""Tables that hold each count several times, once for each time that it was published."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flatcurve.core.errors import InputError
from flatcurve.data.reading.date_parsing import Unit, check_year_of, seconds_into_day
from flatcurve.data.reading.dates.choice import date_columns
from flatcurve.data.reading.dates.timeline import Timeline, dates_in
from flatcurve.data.reading.options import Guess, Question, ReadOptions
from flatcurve.data.reading.tables.table import (
    Column,
    Keys,
    Mask,
    Table,
    distinct_count,
    joint_codes,
)
from flatcurve.data.series import Dates
from flatcurve.data.text import counted

_NUMBERED = re.compile(r"[^\W\d]{0,8} ?(\d{1,5})(?:\.(\d{1,3}))?(?:\.(\d{1,3}))?")


@dataclass
class RowVersions:
    column: Column
    order: NDArray[np.int64]  # for each row; a later version has a larger number
    published: Dates | None  # for each row, unless the versions are only numbered


def version_column(table: Table, options: ReadOptions) -> Column | None:
    """The column whose header names versions. A table's only dates are never versions."""
    if "version" in options.columns:
        return table.find(options.columns["version"])
    given = [table.find(header) for header in options.columns.values()]
    found = [
        column
        for column in table.columns
        if column.meaning.has("version")
        and column not in given
        and (_is_dated(column) or (_is_numbered(column) and not column.meaning.measure))
    ]
    rest = replace(table, columns=[column for column in table.columns if column not in found])
    if not found or not (table.dates_across or date_columns(rest)):
        return None
    return max(found, key=lambda column: (len(column.texts), _is_dated(column)))


def _unit(column: Column) -> Unit:
    return "week" if all(re.fullmatch(r"\d{6}", text) for text in column.sample) else "date"


def _is_dated(column: Column) -> bool:
    stamps = column.sampled_dates(_unit(column))
    return 2 * sum(bool(stamp.year) for stamp in stamps) > len(column.sample)


def _is_numbered(column: Column) -> bool:
    return bool(column.sample) and all(map(_NUMBERED.fullmatch, column.sample))


def read_versions(
    table: Table, column: Column, usable: Mask, options: ReadOptions, guess: Guess
) -> RowVersions:
    published = None
    if _is_dated(column):
        # Delphi numbers its issues by MMWR week.
        alike = ReadOptions(dates=guess.dates or options.dates, weeks=guess.weeks or "mmwr")
        published = dates_in(table, column, alike, _unit(column))
        seconds = np.array(list(map(seconds_into_day, column.texts)))[column.codes]
        order = np.where(np.isnat(published), -1, published.astype(np.int64) * 86_400 + seconds)
        unreadable = np.isnat(published)
        guess.versions = np.unique(published[usable & ~unreadable]).astype(str).tolist()
    else:
        order = np.array(list(map(_number, column.texts)))[column.codes]
        unreadable = order < 0
    if (unreadable := unreadable & usable).any():
        row = int(np.argmax(unreadable))
        check_year_of(column.text(row), _unit(column), table.at(row))
        raise InputError(
            f"{table.at(row)}: '{column.text(row)[:60]}' in column '{column.header}' does not say "
            "which version the row is. Write its date as 2020-03-31."
        )
    if (count := len(np.unique(order[usable]))) > 1:
        span = f", from {guess.versions[0]} to {guess.versions[-1]}" if guess.versions else ""
        guess.note(
            f"'{column.header}' tells {counted(count, 'version')} apart{span}. Each count takes "
            f"its latest value{f' up to {options.as_of}' if options.as_of else ''}."
        )
    return RowVersions(column, order, published)


def _number(text: str) -> int:
    found = _NUMBERED.fullmatch(text)
    return int("".join(part.zfill(5) for part in found.groups(""))) if found else -1


def unnamed_versions(
    table: Table,
    timeline: Timeline,
    keys: Keys,
    free: list[Column],
    counts: Column,
    options: ReadOptions,
) -> dict[str, str] | None:
    """The `date` and `version` columns, if a second date marks revisions under another header.

    It may also split a count into parts, as by date of report. A count's last revision is about
    its largest, and its last part is not. `keys` tell the series apart, without the dates.
    """
    told = "version" in options.columns or options.repeats
    if told or timeline.column is None or table.dates_across:
        return None
    series, dated = joint_codes(*keys), ~np.isnat(timeline.dates)
    known = series, timeline.column.codes
    before = distinct_count(*known)
    for other in date_columns(replace(table, columns=free)) if before < len(table) else []:
        if not _is_dated(other) or distinct_count(*known, other.codes) == before:
            continue
        dates = {timeline.column: timeline.dates, other: dates_in(table, other, options)}
        rows = dated & ~np.isnat(dates[other])
        lags = (dates[other] - timeline.dates)[rows].astype(int)
        first, second = dates
        if np.mean(lags <= 0) > 0.98:
            first, second = other, timeline.column
        elif np.mean(lags >= -6) < 0.98:  # a week's first version may come before its end
            continue
        frame = pd.DataFrame(
            {
                "count": joint_codes(series, dates[first].astype(np.int64)),
                "version": dates[second],
                "value": counts.numbers,
            }
        )[rows].dropna()
        frame = frame[frame.duplicated("count", keep=False)].sort_values(["count", "version"])
        values = frame.groupby("count")["value"]
        if frame.empty or values.last().sum() < 0.9 * values.max().sum():
            continue
        settled = look_revised(frame["value"], values.shift()) or second.meaning.has("publication")
        if settled and (first is timeline.column or "date" not in options.columns):
            moved = {} if first is timeline.column else {"date": first.header}
            return moved | {"version": second.header}
        raise _versions_or_parts(table, first, second, first is timeline.column)
    return None


def look_revised(values: pd.Series, earlier: pd.Series) -> bool:
    """Whether most values lie close to the one before them. Small ones do so by chance."""
    values, earlier = values[earlier.notna().to_numpy()], earlier.dropna()
    sizable = np.maximum(values.to_numpy(), earlier.to_numpy()) >= 10
    close = np.abs(values.to_numpy() - earlier.to_numpy()) <= 0.25 * values.to_numpy()
    return bool(sizable.any() and sizable.mean() > 0.3 and close[sizable].mean() >= 0.7)


def _versions_or_parts(table: Table, first: Column, second: Column, dated: bool) -> Question:
    date = "" if dated else f' --column "date={first.header}"'
    return Question(
        f"{table.name} has several rows for one '{first.header}', told apart by "
        f"'{second.header}'. Is each a later version of the count, or a part of it?",
        f'For versions, use{date} --column "version={second.header}". To add up parts, use{date} '
        "--repeats add.",
        "columns",
        {second.header: "Versions: use the latest", "": "Parts: add them up"},
        "version",
    )


def latest_list(table: Table, versions: RowVersions, usable: Mask) -> Mask | None:
    """The rows of the latest version, if a line list is given whole again and again."""
    others = [column.codes for column in table.columns if column is not versions.column]
    again = distinct_count(*others, versions.order) - distinct_count(*others)
    is_latest = versions.order == versions.order[usable].max()
    if not versions.column.meaning.has("version", "publication"):
        # Rows with no case number recur under dates of report too, but few are under the last.
        latest = distinct_count(*(codes[is_latest] for codes in others))
        if latest < 0.5 * distinct_count(*others):
            return None
    return usable & is_latest if again > 0.25 * (usable & ~is_latest).sum() > 0 else None
