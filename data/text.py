"""Names and numbers as text that is safe in file names, messages and spreadsheets."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import chain
from typing import TextIO

from flatcurve.core.errors import InputError

YEARS = range(1500, 2101)
YEARS_IN_WORDS = f"the years that Flatcurve reads, {YEARS[0]} to {YEARS[-1]}"
# Text that looks escaped already is escaped again, so that it reads back as it was.
_FORMULA = re.compile(r"'*(?:\s*[-=+@]|[\t\r])")


def slug(name: str, fallback: str = "data") -> str:
    """A short name of ASCII letters, digits and hyphens, for files, URLs and headers."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[^a-z0-9]+", "-", plain.casefold())[:60].strip("-") or fallback


def figure(value: float) -> str:
    return f"{value:,.0f}" if float(value).is_integer() else f"{value:,.2f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def whole_number(given: object, what: str, least: int | None = None) -> int:
    """The whole number that a user typed or passed as `what`."""
    text = str(given).strip().removesuffix(".0")
    if not re.fullmatch("-?[0-9]{1,100}", text) or (least is not None and int(text) < least):
        floor = "" if least is None else f" from {least}"
        raise InputError(f"The {what} must be a whole number{floor}, not '{text[:20]}'.")
    return int(text)


def typed_date(given: object, what: str = "a date", example: str = "2020-02-14") -> date:
    """The date that a user typed, or the day of a date or time that they passed."""
    text = given if isinstance(given, str) else str(given)[:10]
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"'{text[:40]}' is not {what}. Write it like {example}.") from None
    check_year(day.year, f"'{text.strip()}'")
    return day


def check_year(year: int, what: str) -> None:
    """Refuse a year that is most likely mistyped. `what` opens the message."""
    if year not in YEARS:
        raise InputError(f"{what} is outside {YEARS_IN_WORDS}. Check the year.")


def quoted(names: Iterable[str], most: int = 8) -> str:
    """List some of a file's own words in a message, without letting them swamp it."""
    names = list(names)
    shown = ", ".join(f"'{name[:60]}'" for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def spreadsheet_cell(value: object) -> object:
    """Keep text from running as a formula. Numbers stay numbers, and NaN is an empty cell."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return None if value != value else value


def unescaped(cell: str) -> str:
    """The text that `spreadsheet_cell` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_csv(
    file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]], line_end: str = "\n"
) -> None:
    """Write a table in which no text, in the header or below it, runs as a formula."""
    writer = csv.writer(file, lineterminator=line_end)
    writer.writerows(map(spreadsheet_cell, row) for row in chain([header], rows))


def spreadsheet_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV for people to open in a spreadsheet. The byte-order mark tells Excel that it is UTF-8."""
    write_csv(text := io.StringIO(), header, rows, "\r\n")
    return "\ufeff" + text.getvalue()
