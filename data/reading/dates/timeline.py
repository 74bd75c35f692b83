"""Give each row its date, and set aside the rows that have none."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from flatcurve.data.reading.date_parsing import (
    ParsedDate,
    Unit,
    check_year_of,
    far_year,
    parse_date,
)
from flatcurve.data.reading.dates.choice import unit_of
from flatcurve.data.reading.dates.resolution import DateResolver
from flatcurve.data.reading.dates.weeks import week_ends
from flatcurve.data.reading.options import Guess, Question, ReadOptions
from flatcurve.data.reading.tables.table import Column, Mask, Table, cell_kind
from flatcurve.data.reading.vocabulary import meaning, means_missing
from flatcurve.data.series import Dates
from flatcurve.data.text import YEARS_IN_WORDS, counted, quoted


@dataclass
class Timeline:
    column: Column | None  # None where rows are simply one day after another
    parts: list[Column]  # the table's own columns that it was made from
    dates: Dates  # for each row, or NaT
    dated: bool = True
    weekly: bool = False
    may_span_years: bool = False


def read_dates(
    table: Table,
    column: Column,
    parts: list[Column],
    unit: Unit,
    options: ReadOptions,
    guess: Guess,
    lenient: bool = False,
) -> Timeline:
    """Return each row's date. With `lenient`, one of an unusual form is NaT, and not refused."""
    resolver = DateResolver(table, column, _stamps(column, unit, lenient), options, guess)
    dates = resolver.dates()
    weekly = any(stamp.form == "week" for stamp in resolver.stamps.values())
    if resolver.stamps and not weekly and resolver.dated:
        dates = week_ends(table, column, dates, options.period == "week", guess)
    return Timeline(
        column, parts, dates[column.codes], resolver.dated, weekly, resolver.may_span_years
    )


def dates_in(table: Table, column: Column, options: ReadOptions, unit: Unit = "") -> Dates:
    """Each row's date in a further column, as it is written, or NaT."""
    stamps = _stamps(column, unit or unit_of(column) or "date", lenient=True)
    return DateResolver(table, column, stamps, options, Guess("")).dates()[column.codes]


def _stamps(column: Column, unit: Unit, lenient: bool) -> dict[int, ParsedDate]:
    """Parse a column's texts. If `lenient`, "March 2024" and "day 3" among days are only words."""
    stamps = {c: stamp for c, text in enumerate(column.texts) if (stamp := parse_date(text, unit))}
    if not lenient:
        return stamps

    def form(stamp: ParsedDate) -> tuple[str, bool]:
        return stamp.form.replace("pair", "date"), stamp.year is None

    rows, uses = np.bincount(column.codes), Counter[tuple[str, bool]]()
    for code, stamp in stamps.items():
        uses[form(stamp)] += rows[code]
    usual = max(uses, key=lambda key: uses[key], default=None)
    return {code: stamp for code, stamp in stamps.items() if form(stamp) == usual}


def rows_without_dates(
    table: Table, timeline: Timeline, counted_in: list[Column], guess: Guess
) -> Mask:
    """Return the rows of totals, notes or no date. A count with a garbled date is refused.

    A line list is `counted_in` no column, and may have words such as "asymptomatic" for a date.
    """
    undated = np.isnat(timeline.dates)
    if timeline.column is None or not undated.any():
        return undated
    rest = table.take(undated)
    written = timeline.column.take(undated)
    totals = np.zeros(len(rest), dtype=bool)
    for column in rest.columns:
        totals |= column.rows_where([_labels_a_total(text) for text in column.texts])
    if counted_in:
        holds_data = np.zeros(len(rest), dtype=bool)
        for column in (column.take(undated) for column in counted_in):
            holds_data |= column.rows_where([cell_kind(text) == "number" for text in column.texts])
    else:
        filled = sum((~column.blank).astype(int) for column in rest.columns)
        holds_data = np.asarray(filled) >= min(2, len(rest.columns))
    holds_data &= ~totals
    garbled = holds_data & written.rows_where([not means_missing(t) for t in written.texts])
    unit: Unit = "week" if timeline.weekly else "date"
    if garbled.any() and counted_in:
        row = int(np.argmax(garbled))
        check_year_of(written.text(row), unit, rest.at(row))
        raise Question(
            f"{rest.at(row)}: '{written.text(row)[:60]}' in column '{written.header}' is not a "
            "date. Write it as 2020-03-31, or leave the cell empty."
        )
    texts = written.take(garbled).texts
    words = f" '{written.header}' says {quoted(texts, 3)}." if texts else ""
    if any(far_year(text, unit) is not None for text in texts):
        words += f" Some are outside {YEARS_IN_WORDS}."
    for rows, what, more in ((totals, "of totals", ""), (holds_data, "without a date", words)):
        if rows.any():
            guess.notices.append(
                f"{counted(int(rows.sum()), 'row')} {what} left out, "
                f"{'at' if rows.sum() == 1 else 'from'} row {rest.row_numbers[np.argmax(rows)]}."
                f"{more}"
            )
    return undated


def _labels_a_total(text: str) -> bool:
    if not text or text[0].isdigit():
        return False
    summary = meaning(text).has("total", "everything") or text.lower() in ("average", "mean")
    return summary and len(text) < 40
