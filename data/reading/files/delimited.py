"""Split text into cells, whatever separates them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from flatcurve.core.errors import InputError
from flatcurve.data.reading import limits
from flatcurve.data.reading.date_parsing import parse_date
from flatcurve.data.reading.files.grid import Grid, build_grid
from flatcurve.data.reading.number_parsing import is_number

# A comma comes late, because it also turns up in names and numbers.
SEPARATORS = ("\t", ";", "|", ",", "，")


def split_text(name: str, text: str, notice: str | None) -> Grid:
    if re.match(r"\s*<(?:[!?]|html|table)", text[:200], re.I):
        raise InputError(f"{name} is a web page or XML, not a table. Save it as CSV or xlsx.")
    limits.check(max(text.count("\n"), text.count("\r")), limits.ROWS, name, "rows")
    sample = text[:500_000].splitlines()[:300]
    declared = re.fullmatch(r'"?sep=(.)"?', sample[0], re.I) if sample else None
    lines = [line for line in sample if line.strip() and not line.startswith(("#", "```"))]
    separator = declared[1] if declared else _separator(lines)
    if separator:
        limits.check(text.count(separator), limits.CELLS, name, "cells")
        grid = build_grid(name, "", _records(name, text, separator))
    else:
        limits.check(text.count(" "), 4 * limits.CELLS, name, "cells")
        gap = _gap(lines)
        rows = (gap.split(line.strip(), limits.COLUMNS) if gap else [line] for line in _lines(text))
        grid = build_grid(name, "", ([cell.strip('"\r\n') for cell in row] for row in rows))
    grid.notices += [notice] if notice else []
    return grid


def _lines(text: str) -> Iterator[str]:
    # StringIO would take four bytes for each letter.
    return io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="")


def _usual(widths: list[int]) -> tuple[int, float]:
    """The commonest number of fields above one, and the share of lines that have it."""
    common = Counter(width for width in widths if width > 1).most_common(1)
    return (common[0][0], common[0][1] / len(widths)) if common else (1, 0.0)


def _separator(lines: list[str]) -> str | None:
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    shares = {}
    for separator in SEPARATORS:
        widths = [line.count(separator) + 1 for line in unquoted]
        present = sum(width > 1 for width in widths) / max(len(widths), 1)
        shares[separator] = (_usual(widths)[1] + present) / 2
    best = max(shares.values())
    if best < 0.3:
        return None
    separator = next(s for s in SEPARATORS if shares[s] >= best - 0.15)
    # One column of "1,234" or of "May 5, 2020" has commas, but not in its header.
    whole = all(is_number(line.strip()) or parse_date(line.strip()) for line in lines[1:])
    return None if separator == "," and whole and "," not in lines[0] else separator


def _gap(lines: list[str]) -> re.Pattern[str] | None:
    """The run of spaces between columns that are lined up for the eye, if they are."""
    body = [line.strip() for line in lines[1:]]
    if 2 * sum(bool(parse_date(line) or is_number(line)) for line in body) > len(body):
        return None
    wide, any_width = re.compile(r"\s{2,}"), re.compile(r'\s+(?=(?:[^"]*"[^"]*")*[^"]*$)')
    if not any('"' in line for line in lines) or any(len(line) > 2000 for line in lines):
        any_width = re.compile(r"\s+")
    shares = {
        gap: _usual([len(gap.split(x.strip())) for x in lines])[1] for gap in (wide, any_width)
    }
    best = max(shares, key=lambda gap: shares[gap])
    return best if shares[best] >= 0.5 else None


def _records(name: str, text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    line, width = 0, 0

    def unclosed() -> InputError:
        return InputError(
            f"{name}, row {line + 1}: a quotation mark is never closed, or a cell is very long. "
            "Close the quotation or shorten the cell."
        )

    try:
        for record in reader:
            # A cell may hold a line break, but one that holds whole rows has swallowed them.
            if reader.line_num > line + 1 and any(_holds_rows(c, separator, width) for c in record):
                raise unclosed()
            line, width = reader.line_num, len(record) or width
            yield record
    except csv.Error as error:
        raise unclosed() from error


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    return any(
        len(fields := line.split(separator)) >= max(width, 2)
        and any(parse_date(field.strip('" ')) or field.isdigit() for field in fields)
        for line in cell.splitlines()[1:]
    )
