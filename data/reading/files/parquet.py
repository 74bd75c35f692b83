"""A Parquet file's cells as text.

DuckDB reads it: pyarrow is over twice the size, and once it is installed pandas always loads it.
"""

import base64
import binascii
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb

from flatcurve.core.errors import InputError
from flatcurve.data.reading import limits
from flatcurve.data.reading.files.grid import NESTED, Grid, build_grid, cell_text

_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,  # nothing may leave the machine
    "autoload_known_extensions": False,
    "enable_external_file_cache": False,
    "temp_directory": "",
    "threads": 1,
}
_FILE = "read_parquet($file, binary_as_string = true, hive_partitioning = false)"


@contextmanager
def _opened(content: bytes) -> Iterator[tuple[duckdb.DuckDBPyConnection, Path]]:
    """Yield a database, and the path of the content in a folder of its own."""
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config=_SETTINGS) as database:
        (path := Path(folder) / "table.parquet").write_bytes(content)
        database.execute("SET enable_progress_bar = false")
        yield database, path


def read_parquet(name: str, content: bytes, spend: Callable[[str, int], None]) -> Grid:
    """Return a Parquet file's grid. `spend` is first told the bytes that it unpacks to."""
    try:
        with _opened(content) as (database, path):
            return _File(name, database, str(path)).grid(spend)
    except OSError as error:
        raise InputError(f"Cannot unpack {name}: {error.strerror}.") from error
    except duckdb.OutOfMemoryException as error:
        raise MemoryError from error
    except (duckdb.Error, UnicodeDecodeError) as error:
        raise InputError(
            f"{name} cannot be opened as Parquet. It may be cut short, damaged or encrypted. Get "
            "it again, or save it as CSV."
        ) from error


def only_rows_with(content: bytes, where: dict[str, str]) -> bytes:
    """Return the file with only the matching rows, so that others count towards no limit.

    A damaged file, or one with no such row, comes back whole, for the reader to name its fault.
    """
    with suppress(duckdb.Error, UnicodeDecodeError), _opened(content) as (database, whole):
        rows = database.read_parquet(str(whole), binary_as_string=True, hive_partitioning=False)
        for header, value in where.items():
            rows = rows.filter(duckdb.ColumnExpression(header) == duckdb.ConstantExpression(value))
        if rows.limit(1).fetchall():
            rows.limit(limits.ROWS + 1).write_parquet(str(part := whole.with_stem("part")))
            return part.read_bytes()
    return content


class _File:
    """An open Parquet file. Queries name columns by position, so none holds the file's text."""

    def __init__(self, name: str, database: duckdb.DuckDBPyConnection, path: str) -> None:
        self.name, self.database, self.path = name, database, path

    def query(self, text: str) -> duckdb.DuckDBPyConnection:
        return self.database.execute(text, {"file": self.path})

    def grid(self, spend: Callable[[str, int], None]) -> Grid:
        ((rows,),) = self.query("SELECT num_rows FROM parquet_file_metadata($file)").fetchall()
        limits.check(rows, limits.ROWS, self.name, "rows")
        headers, types, *_ = zip(*self.query(f"DESCRIBE FROM {_FILE}").fetchall(), strict=True)
        limits.check(len(headers), limits.COLUMNS, self.name, "columns")
        limits.check(rows * len(headers), limits.CELLS, self.name, "cells")
        spend(self.name, self._unpacked_size(types))
        zone = self._time_zone() if any("TIME ZONE" in kind for kind in types) else None
        self.database.execute("SET TimeZone = ?", [zone or "UTC"])
        grid = build_grid(self.name, "", chain([headers], self._rows(types)))
        grid.notices += [f"Times are dated in the time zone {zone}."] if zone else []
        return grid

    def _time_zone(self) -> str:
        """Return the zone that Arrow's writers name in their schema. Parquet keeps times in UTC."""
        found = self.query(
            "SELECT value FROM parquet_kv_metadata($file) WHERE key = 'ARROW:schema'::BLOB"
        ).fetchall()
        known = self.database.execute("SELECT name FROM pg_timezone_names()").fetchall()
        with suppress(binascii.Error):
            schema = b"".join(base64.b64decode(value) for (value,) in found)
            for name in re.findall(rb"[A-Z][a-z]+(?:/[A-Za-z_-]+){1,2}", schema):
                if (name.decode(),) in known:
                    return str(name.decode())
        return "UTC"

    def _unpacked_size(self, types: tuple[str, ...]) -> int:
        """Return the bytes unpacked, counting a text that is stored once in each of its rows."""
        ((stated,),) = self.query(
            "SELECT coalesce(sum(total_uncompressed_size), 0) FROM parquet_metadata($file)"
        ).fetchall()
        limits.check(stated, limits.UNPACKED_BYTES, self.name, "bytes once unpacked")
        texts = [j for j, kind in enumerate(types, start=1) if kind in ("VARCHAR", "JSON")]
        lengths = ", ".join(["count(*)", *(f"sum(strlen(#{j}))" for j in texts)])
        (sizes,) = self.query(f"SELECT {lengths} FROM {_FILE}").fetchall()
        return max(int(stated), sum(filter(None, sizes)))

    def _rows(self, types: tuple[str, ...]) -> Iterator[list[str]]:
        wanted = ", ".join(_expression(j, kind) for j, kind in enumerate(types, start=1))
        found = self.query(f"SELECT {wanted} FROM {_FILE}")
        text = lru_cache(1 << 16)(lambda cell: "" if cell is None else cell_text(cell))
        while rows := found.fetchmany(256):
            yield from (list(map(text, row)) for row in rows)


def _expression(position: int, kind: str) -> str:
    if kind.endswith("]") or kind.startswith(("STRUCT", "MAP", "VARIANT", "GEOMETRY", "BLOB")):
        return f"'{NESTED}'"
    if kind.startswith(("FLOAT", "DOUBLE", "DECIMAL")):
        return f"nullif(#{position}::DOUBLE, 'NaN')"
    return f"#{position}::VARCHAR"
