"""Find the column, or columns, that say when each row was counted."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from data.reading.calendar import Calendar
from data.reading.dates import ParsedDate, Unit, month_number, parse_date
from data.reading.numbers import parse_numbers
from data.reading.options import Guess, NoCounts, Question, ReadOptions
from data.reading.table import Column, Mask, Table, cell_kind, joint_codes
from data.reading.vocabulary import meaning, means_everything, means_missing
from data.reading.weeks import season_column, week_ends, weeks_of_seasons
from data.series import Dates
from data.text import counted, quoted
from flatcurve.errors import InputError


@dataclass
class Timeline:
    column: Column | None  # None where rows are simply one day after another
    parts: list[Column]  # the table's own columns that it was made from
    dates: Dates  # for each row, or NaT
    dated: bool = True
    weekly: bool = False
    may_span_years: bool = False


def _unit(column: Column) -> Unit:
    words = column.meaning
    if column.sample and all(len(text) == 6 and text.isdecimal() for text in column.sample):
        if words.has("epidemiological") and words.has("date"):
            return "week"
        if words.has("month") and not words.measure:
            return "month"
    if column.kind == "number" and (
        words.measure or words.has("derived", "count", "other", "group")
    ):
        return (
            "week" if words.has("week") and not words.measure and not words.has("derived") else ""
        )
    if words.has("week"):
        return "week"
    if words.has("month") and not words.has("day", "date") and column.kind != "number":
        return "month"
    return "day" if words.has("day") and not words.rest else "date" if words.has("date") else ""


def _holds_dates(column: Column, unit: Unit) -> bool:
    stamps = [parse_date(text, unit) for text in column.sample]
    if not unit and column.meaning.has("group"):  # ages such as 5-9
        stamps = [stamp for stamp in stamps if stamp and stamp.year]
    return 2 * sum(map(bool, stamps)) > len(column.sample)


def date_columns(table: Table) -> list[Column]:
    """Every column that could date the rows, the likeliest first."""

    def merit(column: Column) -> tuple[bool, ...]:
        words = column.meaning
        stamp = next(filter(None, (parse_date(t, _unit(column)) for t in column.sample)))
        return (
            not words.has("aside", "note", "version"),
            len(column.texts) > 1,
            bool(column.blank.mean() <= 0.5),
            stamp.year is not None,
            not words.has("publication"),
            stamp.form in ("date", "pair"),
            not words.has("deaths", "recovered", "other", "admissions", "hospitalised", "hospital"),
            words.has("onset"),
            words.has("end"),
            words.has("date") and not words.rest,
            words.has("date"),
        )

    found = [column for column in table.columns if _holds_dates(column, _unit(column))]
    if len(found) > 1:
        found = [column for column in found if column is not season_column(table)]
    return sorted(found, key=merit, reverse=True)


def _part(table: Table, tag: str) -> Column | None:
    """The column of years, months or days of the month."""
    for column in table.columns:
        words = column.meaning
        if words.has(tag) and not words.measure and not words.has("aside", "group", "derived"):
            numbers = [int(text) for text in column.sample if text.isdecimal() and len(text) < 5]
            low, high = {"year": (1500, 2100), "month": (1, 12), "day": (1, 31)}[tag]
            if numbers and low <= min(numbers) and max(numbers) <= high:
                return column
            if tag == "month" and column.sample and month_number(column.sample[0]):
                return column
    return None


def _joined(header: str, parts: list[Column], pattern: str) -> Column:
    codes = joint_codes(*(part.codes for part in parts))
    rows = [[part.text(row) for part in parts] for row in np.unique(codes, return_index=True)[1]]
    texts = [pattern.format(*cells) if all(cells) else "" for cells in rows]
    return Column(header, texts, codes.astype(np.int32))


def counts_off(column: Column) -> bool:
    """Whether a column runs 0, 1, 2... or 1, 2, 3..."""
    texts = column.texts[:50]
    return len(texts) > 2 and any(texts == [str(n + i) for i in range(len(texts))] for n in (0, 1))


def choose_dates(table: Table, options: ReadOptions) -> tuple[Column | None, list[Column], Unit]:
    chosen = table.find(options.columns.get("date") or "")
    if table.dates_across:
        return table.columns[-2], [table.columns[-2]], _unit(table.columns[-2])
    if options.columns.get("date") == "":
        return None, [], ""
    column = chosen or next(iter(date_columns(table)), None)
    if numbered := _numbered_periods(table, column, options):
        return numbered[0], [numbered[0]], numbered[1]
    twin = table.find(f"{column.header} (2)") if column and not chosen else None
    if column and twin and twin.texts != column.texts:
        raise InputError(
            f"{table.name} has two columns named '{column.header}' with different dates, as if two "
            "tables stood side by side. Put each on a sheet of its own."
        )
    unit = (_unit(column) or ("day" if chosen else "date")) if column else ""
    stamp = (
        next(filter(None, (parse_date(t, unit) for t in column.sample)), None) if column else None
    )
    if column and stamp and stamp.year:
        return column, [column], unit
    year, month, day = (_part(table, tag) for tag in ("year", "month", "day"))
    if column and stamp and stamp.form == "week" and year:
        return _joined(column.header, [year, column], "{} W {}"), [year, column], unit
    if column and stamp and stamp.form == "week" and (seasons := season_column(table)):
        return weeks_of_seasons(table, seasons, column), [seasons, column], unit
    if column and stamp and stamp.form in ("date", "pair") and year:
        pattern = "{1}年{0}" if "月" in column.sample[0] else "{0} {1}"
        return _joined(column.header, [column, year], pattern), [column, year], unit
    if month and (day or year) and (not chosen or chosen in (year, month, day)):
        parts = [part for part in (year, month, day) if part]
        named = month.kind == "text"
        pattern = (
            " ".join(["{}"] * len(parts))
            if named
            else "{}年" * bool(year) + "{}月" + "{}日" * bool(day)
        )
        return _joined("date", parts, pattern), parts, "date"
    if column:
        return column, [column], unit
    return _unnamed_dates(table)


def _numbered_periods(
    table: Table, best: Column | None, options: ReadOptions
) -> tuple[Column, Unit] | None:
    """A column of bare numbers that are weeks or months, but not those of a calendar year."""
    period = options.period if options.period in ("week", "month") else None
    for column in [best] if best else table.columns:
        words, numbers = column.meaning, [text for text in column.texts if text.isdecimal()]
        timely = column is best or (words.has("week", "month", "date") and not words.rest)
        if column.kind != "number" or not numbers or not timely or words.measure:
            continue
        if period and all(len(text) == 6 for text in numbers):
            return column, "week" if period == "week" else "month"
        if max(map(len, numbers)) > 3 or _part(table, "year") or season_column(table):
            continue
        in_a_year = all(1 <= int(text) <= 53 for text in numbers)
        if (words.has("week") or period == "week") and in_a_year and options.year:
            return column, "week"
        months = period == "month" and not _part(table, "day")
        if months or (not in_a_year if words.has("week") else period == "week"):
            return column, "day"  # `in_periods` stretches them
    return None


def _unnamed_dates(table: Table) -> tuple[Column | None, list[Column], Unit]:
    numeric = [column for column in table.columns if column.kind == "number"]
    for column in table.columns:
        words = column.meaning
        timely = words.has("date", "week", "month", "year") and not words.measure and not words.rest
        if timely and column.kind != "blank" and len(table.columns) > 1:
            row = int(np.argmax(~column.blank))
            raise Question(
                f"{table.at(row)}: '{column.text(row)[:60]}' in column '{column.header}' is not a "
                "day, a week or a month with its year. Write dates as 2020-03-31.",
                "If another column holds the dates, name it with --column date=HEADER.",
                "columns",
                table.headers,
                "date",
            )
    if len(numeric) > 1 and not numeric[0].meaning.measure:
        first = numeric[0]
        steps = np.abs(np.diff(parse_numbers(first.texts[:50]).values))
        regular = len(steps) > 1 and np.median(steps) in (1, 7) and _holds_dates(first, "date")
        if regular or counts_off(first):
            return first, [first], "day"
    for column in table.columns:
        words = column.meaning
        if column.kind == "text" and words.level is None and not words.has("note", "group"):
            labels = [text for text in column.texts if text and not means_everything(text)]
            if 2 * len(labels) > len(table) or not numeric:
                raise NoCounts(
                    f"{table.name} has no column of dates that Flatcurve can read; "
                    f"'{column.header}' holds values such as '{column.sample[0][:60]}'. Write "
                    "dates as 2020-03-31.",
                    "Name the column with --column date=HEADER, or give --column date= if the "
                    "rows are one day after another.",
                    "columns",
                    table.headers,
                    "date",
                )
    return None, [], ""


def read_dates(
    table: Table,
    column: Column,
    parts: list[Column],
    unit: Unit,
    options: ReadOptions,
    guess: Guess,
    lenient: bool = False,
) -> Timeline:
    """With `lenient`, a date of another form than the rest is missing, and not refused."""
    stamps = {c: stamp for c, text in enumerate(column.texts) if (stamp := parse_date(text, unit))}
    stamps = _of_the_usual_form(stamps, column) if lenient else stamps

    def at(code: int) -> str:
        if table.dates_across:
            return f"{table.name}, header"
        return table.at(int(np.argmax(column.codes == code)))

    # The layout that JHU made common has the month first, wherever its reader lives.
    jhu_layout = table.dates_across and any(map(table.find, ("Country/Region", "Country_Region")))
    calendar = Calendar(column, stamps, at, options, guess, "mdy" if jhu_layout else None)
    dates = calendar.dates()
    weekly = any(stamp.form == "week" for stamp in stamps.values())
    if stamps and not weekly and calendar.dated:
        dates = week_ends(table, column, dates, options.period == "week", guess)
    return Timeline(
        column, parts, dates[column.codes], calendar.dated, weekly, calendar.may_span_years
    )


def dates_in(table: Table, column: Column, options: ReadOptions, unit: Unit = "") -> Dates:
    """Each row's date in a further column, or NaT."""
    unit = unit or _unit(column) or "date"
    return read_dates(table, column, [column], unit, options, Guess(""), lenient=True).dates


def _of_the_usual_form(stamps: dict[int, ParsedDate], column: Column) -> dict[int, ParsedDate]:
    """Among days, "March 2024" and "day 3" are words, and no dates."""

    def form(stamp: ParsedDate) -> tuple[str, bool]:
        return stamp.form.replace("pair", "date"), stamp.year is None

    rows, uses = np.bincount(column.codes), Counter[tuple[str, bool]]()
    for code, stamp in stamps.items():
        uses[form(stamp)] += rows[code]
    usual = max(uses, key=lambda one: uses[one], default=None)
    return {code: stamp for code, stamp in stamps.items() if form(stamp) == usual}


def rows_without_dates(
    table: Table, timeline: Timeline, counted_in: list[Column], guess: Guess
) -> Mask:
    """Rows of totals, notes and rows with no date. A count with a garbled date is refused.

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
    if garbled.any() and counted_in:
        row = int(np.argmax(garbled))
        raise Question(
            f"{rest.at(row)}: '{written.text(row)[:60]}' in column '{written.header}' is not a "
            "date. Write it as 2020-03-31, or leave the cell empty."
        )
    words = f" '{written.header}' says {quoted(written.take(garbled).texts, 3)}." * int(
        garbled.any()
    )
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
