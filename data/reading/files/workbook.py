"""The sheets of an xlsx, xls or ods workbook, as text."""

import io

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from flatcurve.core.errors import InputError
from flatcurve.data.reading import limits
from flatcurve.data.reading.files.grid import Grid, build_grid, cell_text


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
        if "Cell limit exceeded" in str(error):  # it counts a sheet's whole rectangle
            raise InputError(
                f"{name} is over the limit of {limits.CELLS:,} cells. Delete any stray cells far "
                "from the table."
            ) from error
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). Remove any password, or save it "
            "again as xlsx or CSV."
        ) from error
    return grids
