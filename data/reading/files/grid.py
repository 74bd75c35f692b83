"""A file's cells as text, before anything is known of what they mean.

Each different text is held once and cells point to it, so that a million rows of the same few
names and dates take little memory, and each text is parsed once.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from itertools import chain, count, islice

import numpy as np
from numpy.typing import NDArray

from flatcurve.data.reading import limits
from flatcurve.data.text import unescaped

Codes = NDArray[np.int32]
NESTED = "(nested values)"  # stands for a cell that holds a list
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\ufeff]")


@dataclass
class Grid:
    file: str
    sheet: str
    texts: list[str]  # texts[0] is the empty cell
    cells: Codes
    lengths: Codes  # how many fields each row had
    notices: list[str] = field(default_factory=list)
    rows_above: int = 0  # where it is one of several tables in a file
    source_rows: Codes | None = None  # where its rows are not those of the file

    @property
    def name(self) -> str:
        return sheet_name(self.file, self.sheet)

    def row(self, index: int) -> list[str]:
        return [self.texts[code] for code in self.cells[index].tolist()]


def sheet_name(file: str, sheet: str) -> str:
    return f"{file} [{sheet}]" if sheet else file


def cell_text(cell: object) -> str:
    """The text of a cell from a format that has types."""
    if isinstance(cell, float):
        # The exponent keeps 1.234 from being taken for a number with a thousands point.
        return f"{cell:.0f}" if cell.is_integer() else re.sub(r"(\.\d{3})$", r"\1e0", repr(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)


def _tidy(text: str) -> str:
    if text.isalnum() and text.isascii():
        return text
    if not (text.isascii() and text.isprintable()):
        text = text.encode(errors="replace").decode()  # JSON can spell half a character
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(unescaped(text).split())


def text_pool() -> defaultdict[str, int]:
    """Return a mapping that gives each new text the next code. The empty cell has 0."""
    return defaultdict(count(1).__next__, {"": 0})


def check_size(file: str, rows: int, width: int) -> None:
    limits.check(rows, limits.ROWS, file, "rows")
    limits.check(width, limits.COLUMNS, file, "columns")
    limits.check(width * rows, limits.CELLS, file, "cells")


def build_grid(file: str, sheet: str, rows: Iterable[Sequence[str]]) -> Grid:
    """Return the grid of some rows, which are refused as soon as they pass a limit."""
    pool, flat, lengths, width = text_pool(), bytearray(), list[int](), 1
    rows = iter(rows)
    while chunk := list(islice(rows, 256)):
        lengths += map(len, chunk)
        width = max(width, *lengths[-len(chunk) :])
        check_size(file, len(lengths), width)
        flat += np.fromiter(map(pool.__getitem__, chain.from_iterable(chunk)), np.int32).data
        limits.check(len(pool), limits.DISTINCT_CELLS, file, "different values")
    return pooled_grid(file, sheet, pool, np.frombuffer(flat, np.int32), lengths)


def pooled_grid(
    file: str, sheet: str, pool: Iterable[str], codes: Codes, lengths: list[int]
) -> Grid:
    """Return the grid whose cells, row after row, are the texts of `pool` at `codes`."""
    texts = [_tidy(text.strip()[: limits.CELL_LETTERS]) for text in pool]
    sizes = np.array(lengths, dtype=np.int32)
    width = int(sizes.max(initial=1))
    codes[np.array([not text for text in texts])[codes]] = 0
    if len(codes) == len(sizes) * width:  # no row is short, which saves a copy
        return Grid(file, sheet, texts, codes.reshape(-1, width), sizes)
    cells = np.zeros((len(sizes), width), dtype=np.int32)
    cells[np.arange(width) < sizes[:, None]] = codes
    return Grid(file, sheet, texts, cells, sizes)
