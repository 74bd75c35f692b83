"""Rows that share a date and a place: add them, count them once, take the latest, or refuse."""

import numpy as np
import pandas as pd

from data.reading.dates import seconds_into_day
from data.reading.interpret import Roles
from data.reading.options import COUNTS, Guess, Question
from data.reading.table import joint_codes
from data.series import CountKind
from data.text import counted
from flatcurve.errors import InputError

KEY = ["origin", "place", "group", "day"]


def without_repeats(
    frame: pd.DataFrame, kind: CountKind, roles: Roles, guess: Guess
) -> pd.DataFrame:
    """`frame` is indexed by the table's rows."""
    table, timeline = roles.table, roles.timeline
    if not (shared := frame.duplicated(KEY, keep=False)).any():
        return frame
    frame = frame[~(shared & frame["value"].isna()).to_numpy()]
    if not (repeats := frame.duplicated(KEY)).any():
        return frame
    row, count = int(repeats.idxmax()), int(repeats.sum())
    where = f"({counted(count, 'row')}, from row {table.row_numbers[row]})"
    if timeline.may_span_years:
        raise InputError(
            f"{table.at(row)}: a date comes round again, so the table seems to cover more than a "
            "year. Add the year to the dates."
        )
    agree = frame.duplicated([*KEY, "value"]).sum() == count
    if agree and kind == "new":
        # Equal new counts may be separate reports. Only a block of exact copies was pasted twice.
        wholes = pd.Series(joint_codes(*(column.codes for column in table.columns))[frame.index])
        agree = count > 2 and frame["value"].max() > 1 and wholes.duplicated().sum() >= count
    if agree:
        guess.note(f"Rows that repeat an earlier one are counted once {where}.")
        return frame[~repeats.to_numpy()]
    if kind == "new":
        guess.note(f"Rows with the same date and region are added up {where}.")
        return frame.groupby(KEY, as_index=False)["value"].sum()
    if timeline.column is not None:
        times = np.array(list(map(seconds_into_day, timeline.column.texts)))
        frame = frame.assign(time=times[timeline.column.codes[frame.index]])
        frame = frame.drop_duplicates([*KEY, "time", "value"])
        if not (repeats := frame.duplicated([*KEY, "time"])).any():
            guess.note("Where a date has several reports, the latest is used.")
            return frame.sort_values("time", kind="stable").drop_duplicates(KEY, keep="last")
    row = int(repeats.idxmax())
    raise Question(
        f"{table.at(row)}: an earlier row gives another value for the same region on "
        f"{timeline.dates[row]}, and {COUNTS[kind]} cannot be added up. Remove one of them, or "
        "choose the column that tells them apart as the region or a filter.",
        "The options are --column region=HEADER, --where HEADER=VALUE and --counts new.",
    )
