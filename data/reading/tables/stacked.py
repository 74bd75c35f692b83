"""Split a grid that holds several tables, one below another."""

from dataclasses import replace

import numpy as np

from flatcurve.data.reading import limits
from flatcurve.data.reading.files.grid import Grid
from flatcurve.data.reading.tables.table import cell_kind


def split_stacked(grid: Grid) -> list[Grid]:
    """Cut apart tables that lie one below another, each with a title and the same header, to be
    read like sheets. A lone row of numbers is stood upright."""
    widths = np.count_nonzero(grid.cells, axis=1)
    filled = np.flatnonzero(widths)
    if len(filled) == 1 and widths.max() > 2:
        if all(cell_kind(cell) in ("number", "blank") for cell in grid.row(filled[0])):
            column = grid.cells[filled].T
            return [replace(grid, cells=column, lengths=np.ones(len(column), dtype=np.int32))]
        return [grid]
    titled = np.flatnonzero((widths[filled[:-1]] == 1) & (widths[filled[1:]] > 1))
    if len(titled) < 2:
        return [grid]
    header = grid.cells[filled[titled[0] + 1]]
    starts = filled[titled[(grid.cells[filled[titled + 1]] == header).all(axis=1)]].tolist()
    if any(cell_kind(grid.texts[code]) == "number" for code in header):
        return [grid]
    limits.check(len(starts), limits.TABLES, grid.name, "tables")
    titles = ["".join(grid.row(start))[:100] for start in starts]
    if len(set(titles)) < 2:
        return [grid]
    return [
        replace(
            grid,
            sheet=f"{grid.sheet} {title}".strip(),
            cells=grid.cells[start:stop],
            lengths=grid.lengths[start:stop],
            rows_above=grid.rows_above + start,
        )
        for title, start, stop in zip(titles, starts, [*starts[1:], None], strict=True)
    ]
