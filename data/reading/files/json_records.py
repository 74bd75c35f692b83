"""JSON records as a table: a list of them, one to a line, or the lists inside one object.

Records are decoded a batch at a time, so that they are never all in memory at once.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.data.reading import limits
from flatcurve.data.reading.files.grid import NESTED, Grid, build_grid, cell_text

_OPENING = re.compile(r'\s*(?:\[\s*[\[{\]]|\[\s*"[^"]*"\s*[,\]]|\{\s*["}])')
_LIST_OF_RECORDS = re.compile(r"\[\s*\{")
_JOINT = re.compile(r"\}\s*(?:,|\n)\s*\{")
_BATCH_LETTERS = 200_000
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=lambda text: cell_text(float(text)), parse_constant=lambda _: ""
)
Record = dict[str, Any]


def is_json(text: str) -> bool:
    return bool(_OPENING.match(text[:1000]))


def read_json(name: str, text: str) -> list[Grid]:
    limits.check(text.count(","), limits.CELLS, name, "cells")
    try:
        grids = _JsonScanner(name, text).grids()
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is cut short or mistyped ({error.msg})."
        ) from error
    except RecursionError as error:
        raise InputError(f"{name} is JSON that is nested too deeply to be a table.") from error
    if not grids:
        raise _not_records(name)
    return grids if len(grids) > 1 else [replace(grids[0], sheet="")]


def _not_records(name: str) -> InputError:
    return InputError(
        f'{name} is JSON, but not a list of records such as [{{"date": "2020-03-31", "cases": '
        "4}]. Save the table in that form, or as CSV."
    )


class _JsonScanner:
    def __init__(self, name: str, text: str) -> None:
        self.name, self.text, self.at = name, text, 0
        self.singly_until = 0

    def grids(self) -> list[Grid]:
        if self._at_records():
            grids = [self._grid("", self._list())]
        elif self._take("{"):
            grids = list(self._lists_in_object())
            if self._peek() == "{":
                self.at = 0
                grids = [self._grid("", self._lines())]
        else:
            return []
        if self._peek():
            raise json.JSONDecodeError("Extra data", self.text, self.at)
        return grids

    def _peek(self) -> str:
        self.at = _SPACE.match(self.text, self.at).end()  # type: ignore[union-attr]
        return self.text[self.at : self.at + 1]

    def _take(self, mark: str, required: bool = False) -> bool:
        found = self._peek() == mark
        if required and not found:
            raise json.JSONDecodeError(f"Expecting '{mark}'", self.text, self.at)
        self.at += found
        return found

    def _value(self) -> Any:
        self._peek()
        value, self.at = _DECODER.raw_decode(self.text, self.at)
        return value

    def _at_records(self) -> bool:
        return bool(self._peek() and _LIST_OF_RECORDS.match(self.text, self.at))

    def _list(self) -> Iterator[Any]:
        self._take("[")
        yield self._value()
        while self._take(","):
            yield from self._batch(lines=False)
        self._take("]", required=True)

    def _lines(self) -> Iterator[Any]:
        yield self._value()
        while self._peek():
            yield from self._batch(lines=True)

    def _batch(self, lines: bool) -> list[Any]:
        """Decode many records at once, if the text up to a likely joint between two is a list."""
        if self.at >= self.singly_until:
            joint = _JOINT.search(self.text, self.at + _BATCH_LETTERS)
            self.singly_until = joint.start() + 1 if joint else len(self.text)
            if joint:
                piece = self.text[self.at : self.singly_until]
                piece = re.sub(r"\}\s*\n\s*\{", "},{", piece) if lines else piece
                with suppress(json.JSONDecodeError):
                    records: list[Any] = _DECODER.decode(f"[{piece}]")
                    self.at = self.singly_until
                    return records
        return [self._value()]

    def _lists_in_object(self) -> Iterator[Grid]:
        keys = 0
        while self._peek() == '"':
            limits.check(keys := keys + 1, limits.COLUMNS, self.name, "columns")
            key = self._value()
            self._take(":", required=True)
            if self._at_records():
                yield self._grid(key, self._list())
            else:
                self._value()
            self._take(",")
        self._take("}", required=True)

    def _grid(self, sheet: str, records: Iterator[Any]) -> Grid:
        grid = build_grid(self.name, sheet, self._rows(records))
        # Only after the last record is the header known.
        return replace(grid, cells=np.roll(grid.cells, 1, axis=0), lengths=np.roll(grid.lengths, 1))

    def _rows(self, records: Iterator[Any]) -> Iterator[Sequence[str]]:
        headers: dict[str, None] = {}
        start, cells_of = self.at, itemgetter("", "")
        for number, record in enumerate(records):
            if not isinstance(record, dict):
                raise _not_records(self.name)
            if not number:
                self._check_rows(start)
            try:
                if len(record) == len(headers) > 1:
                    "".join(row := cells_of(record))  # the quickest test that all are text
                    yield row
                    continue
            except (KeyError, TypeError):
                pass
            record = dict(_flat(record, ""))
            if not headers.keys() >= record.keys():
                headers |= dict.fromkeys(record)
                cells_of = itemgetter(*headers)
                limits.check(len(headers), limits.COLUMNS, self.name, "columns")
            yield [record.get(header, "") for header in headers]
        yield list(headers)

    def _check_rows(self, start: int) -> None:
        """Count the records by the first one's first key, so as to refuse before decoding them."""
        if opening := re.search(r'\{\s*(?:"[^"]*")?', self.text[start : self.at]):
            each = self.text.count(opening[0], start, self.at)
            limits.check(self.text.count(opening[0]) // each, limits.ROWS, self.name, "rows")


def _flat(record: Record, prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            yield prefix + key, NESTED
        else:
            yield prefix + key, "" if value is None else str(value)
