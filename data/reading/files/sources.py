"""Open files, archives and workbooks as grids, within the limits on size."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from flatcurve.core.errors import InputError
from flatcurve.data.reading import limits
from flatcurve.data.reading.files.confinement import confined
from flatcurve.data.reading.files.grid import Grid
from flatcurve.data.reading.files.json_records import is_json, read_json
from flatcurve.data.reading.files.workbook import read_workbook

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".gz")
# An archive's JSON or Parquet is read only if it has no other table: it is often a copy, or notes.
_SPARE_SUFFIXES = (".parquet", ".json", ".jsonl", ".ndjson")
_COMPRESSED = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_ZIP, _XLS = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
_DEEPEST = 3
_SMALL_BYTES = 4_000_000  # delimited text takes at most 25 times its size to split


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes


def source_at(path: str | Path) -> Source:
    """Read a file, or standard input for "-"."""
    if path == "-":
        return Source("input", sys.stdin.buffer.read(limits.FILE_BYTES + 1))
    path = Path(path).expanduser()
    try:
        with path.open("rb") as file:
            name = path.name.encode(errors="surrogateescape").decode(errors="replace")
            return Source(name, file.read(limits.FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def read_grids(sources: Sequence[Source]) -> list[Grid]:
    """The files' tables. All but small delimited text is unpacked in a confined process."""
    for source in sources:
        limits.check(len(source.content), limits.FILE_BYTES, source.name, "bytes a file")
    size = sum(len(source.content) for source in sources)
    if size <= _SMALL_BYTES and all(map(_is_delimited, sources)):
        return unpack(sources)
    name = sources[0].name if len(sources) == 1 else f"this set of {len(sources)} files"
    return confined(name, size, unpack, sources)


def _is_delimited(source: Source) -> bool:
    content = source.content
    if content.startswith((*_COMPRESSED, *_ZIP, _XLS, b"%PDF")) or _is_parquet(content):
        return False
    # JSON opens with signs of ASCII, which any encoding at most pads with zero bytes.
    return not is_json(content[:5000].replace(b"\0", b"").decode("ascii", "ignore"))


def _is_parquet(content: bytes) -> bool:
    return bool(re.match(rb"PAR[1E][^ -~\n\r\t]", content)) or content.endswith(b"\0PAR1")


def unpack(sources: Sequence[Source]) -> list[Grid]:
    """The files' tables, read in this process, with no bound on the memory that it takes."""
    unpacker, grids = _Unpacker(), list[Grid]()
    for source in sources:
        for grid in unpacker.grids(source.name, source.content, 0):
            grids.append(grid)
            limits.check(len(grids), limits.TABLES, source.name, "files and sheets")
            limits.check(sum(g.cells.size for g in grids), limits.CELLS, source.name, "cells")
    return grids


class _Unpacker:
    """A reader of nested archives, which keeps count of the bytes unpacked so far."""

    def __init__(self) -> None:
        self.unpacked = 0

    def spend(self, name: str, size: int) -> None:
        self.unpacked += size
        limits.check(self.unpacked, limits.UNPACKED_BYTES, name, "bytes once unpacked")

    def grids(self, name: str, content: bytes, depth: int) -> Iterator[Grid]:
        if depth > _DEEPEST:
            raise InputError(f"{name} is an archive inside other archives. Unpack it first.")
        opener = next((f for mark, f in _COMPRESSED.items() if content.startswith(mark)), None)
        try:
            if opener:
                with opener(io.BytesIO(content)) as file:  # type: ignore[operator]
                    content = file.read(limits.UNPACKED_BYTES - self.unpacked + 1)
                self.spend(name, len(content))
                yield from self.grids(name, content, depth + 1)
            elif content.startswith(_ZIP):
                yield from self.archive(name, content, depth)
            elif content.startswith(_XLS):
                yield from read_workbook(name, content)
            elif content.startswith(b"%PDF"):
                raise InputError(f"{name} is a PDF. Copy its table into a spreadsheet first.")
            elif _is_parquet(content):
                from flatcurve.data.reading.files.parquet import read_parquet

                yield read_parquet(name, content, self.spend)
            else:
                # These would triple the time that the process for a workbook takes to start.
                from flatcurve.data.reading.files.delimited import split_text
                from flatcurve.data.reading.files.encoding import decode

                self.spend(name, 0 if depth else len(content))
                text, notice = decode(content, name)
                yield from (
                    read_json(name, text) if is_json(text) else [split_text(name, text, notice)]
                )
        except _DAMAGE as error:
            raise InputError(
                f"{name} is damaged or has a password ({error}). Unpack it, or get it again."
            ) from error

    def archive(self, name: str, content: bytes, depth: int) -> Iterator[Grid]:
        archive = zipfile.ZipFile(io.BytesIO(content))
        # zipfile never yields more than a member's stated size.
        self.spend(name, sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
        if "content.xml" in names or any(member.startswith("xl/workbook.") for member in names):
            yield from read_workbook(name, content)
            return
        tables = _members(names, TABLE_SUFFIXES) or _members(names, _SPARE_SUFFIXES)
        if not tables:
            raise InputError(f"{name} holds no CSV, text, workbook, Parquet or JSON file.")
        limits.check(len(tables), limits.TABLES, name, "files and sheets")
        for member in tables:
            yield from self.grids(f"{name}/{member}", archive.read(member), depth + 1)


def _members(names: list[str], suffixes: tuple[str, ...]) -> list[str]:
    return [
        member
        for member in sorted(names)
        if member.lower().endswith(suffixes)
        and not PurePosixPath(member).name.lower().startswith((".", "readme", "licen"))
    ]
