"""Answers as DataFrames, with the notices that a command would print beside them."""

import logging
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def log_notices(notices: Iterable[str]) -> None:
    """Show notices on standard error, unless the user's own logging says otherwise."""
    for notice in notices:
        logging.getLogger("flatcurve").warning("Notice: %s", notice)


def frame(
    columns: Sequence[str], rows: Iterable[Sequence[object]], notes: Iterable[str] = ()
) -> "pd.DataFrame":
    """A table with real dates, and NaN for a missing number. It logs `notes`, and keeps them."""
    import pandas as pd

    table = pd.DataFrame(list(rows), columns=columns)
    for name in columns:
        if name.endswith("date"):
            table[name] = pd.to_datetime(table[name]).dt.as_unit("us")
        elif table[name].isna().all():
            table[name] = table[name].astype(float)
    table.attrs["notes"] = list(notes)
    log_notices(table.attrs["notes"])
    return table
