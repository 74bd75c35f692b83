"""A pandas DataFrame or Series as the grid that it would be if it were saved as a file."""

from decimal import Decimal
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_integer_dtype, is_list_like

from flatcurve.data.reading.files.grid import (
    NESTED,
    Grid,
    cell_text,
    check_size,
    pooled_grid,
    text_pool,
)

Frame: TypeAlias = pd.DataFrame | pd.Series


def read_frame(name: str, frame: Frame) -> Grid:
    """Return a frame's header, index and values as text. The frame is left as it is."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("count" if frame.name is None else frame.name)
    columns = [*_index_columns(frame), *frame.items()]
    # pandas numbers the columns of a table that has no header.
    headed = any(frame.index.names) or not frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    rows, width = len(frame) + headed, max(len(columns), 1)
    check_size(name, rows, width)
    pool, cells = text_pool(), np.zeros((rows, width), dtype=np.int32)
    for position, (header, values) in enumerate(columns):
        codes, distinct = _factorized(values)
        texts = [*map(_text, distinct.tolist()), ""]  # a missing value has the code -1
        cells[headed:, position] = np.array([pool[text] for text in texts], np.int32)[codes]
        if headed:
            levels = header if isinstance(header, tuple) else [header]
            cells[0, position] = pool[" ".join(_text(level) for level in levels if pd.notna(level))]
    return pooled_grid(name, "", pool, cells.ravel(), [width] * rows)


def _index_columns(frame: pd.DataFrame) -> list[tuple[object, pd.Index]]:
    """Return the levels of the index that hold data: neither row numbers nor a column again."""
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    return [
        ("date" if level.name is None and level.dtype.kind == "M" else level.name, level)
        for level in levels
        if (not is_integer_dtype(level) if level.name is None else level.name not in frame.columns)
    ]


def _factorized(values: pd.Series | pd.Index) -> tuple[np.ndarray, pd.Index]:
    """Return a code for each row, and the distinct values, so that each is made text once."""
    try:
        return values.factorize()
    except (TypeError, NotImplementedError):  # lists and dicts cannot be hashed
        return pd.Series([NESTED if is_list_like(cell) else cell for cell in values]).factorize()


def _text(value: object) -> str:
    return cell_text(float(str(value)) if isinstance(value, np.floating | Decimal) else value)
