"""The sheets of an xlsx, xls or ods workbook, as text."""

import io
import re
import zipfile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from data.reading import limits
from data.reading.grid import Grid, build_grid, cell_text
from flatcurve.errors import InputError


def read_workbook(name: str, content: bytes) -> list[Grid]:
    grids = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        limits.check(len(workbook.sheet_names), limits.TABLES, name, "sheets")
        for about in workbook.sheets_metadata:
            if about.visible != SheetVisibleEnum.Visible or about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_name(about.name)
            if sheet.end is not None:
                rows = ([cell_text(cell) for cell in row] for row in sheet.iter_rows())
                grids.append(build_grid(name, about.name, rows))
                limits.check(sum(grid.cells.size for grid in grids), limits.CELLS, name, "cells")
    except BaseException as error:
        # A fault inside calamine arrives as a PanicException, which cannot be imported.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Remove any password, or save it "
            "again as xlsx or CSV."
        ) from error
    return grids


def check_extent(name: str, archive: zipfile.ZipFile) -> None:
    """Calamine sets aside memory for a sheet's whole rectangle, however few cells are filled."""
    for member in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            rows = columns = 1
            with archive.open(member) as sheet:
                tail = b""
                while block := sheet.read(1 << 22):
                    cells = re.findall(
                        rb' r="([A-Z]{1,3})(\d{1,9})"[^<>/]*><(?:\w+:)?[vif]', tail + block
                    )
                    tail = block[-200:]
                    rows = max([rows, *map(int, {row for _, row in cells})])
                    columns = max(
                        [columns, *map(_column_number, {letters for letters, _ in cells})]
                    )
            limits.check(columns, limits.COLUMNS, name, "columns")
            limits.check(rows * columns, limits.CELLS, name, "cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
