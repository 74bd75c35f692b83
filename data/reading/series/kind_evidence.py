"""Tell running totals from new counts by their numbers alone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flatcurve.data.series import CountKind


@dataclass(frozen=True)
class KindEvidence:
    kind: CountKind | None  # None where the numbers fit both kinds badly
    strong: bool
    changes: int = 0


def kind_evidence(counts: pd.DataFrame) -> KindEvidence:
    """Return the kind that `series`, `date` and `value` suggest. Totals seldom fall, or by much."""
    counts = counts.dropna(subset="value").sort_values(["series", "date"], kind="stable")
    series, values = counts["series"].to_numpy(), counts["value"].to_numpy()
    if (values < 0).mean() > 0.01 if len(values) else False:
        return KindEvidence("new", True)
    # A total that is no longer reported often runs on as zeros, which is no evidence either way.
    to_come = (counts["value"] != 0)[::-1].groupby(series[::-1]).cummax()[::-1].to_numpy()
    within = series[1:] == series[:-1]
    stops = int((within & to_come[:-1] & ~to_come[1:]).sum())
    steps, before = np.diff(values)[within & to_come[1:]], values[:-1][within & to_come[1:]]
    changes, falls = int((steps != 0).sum()), int((steps < 0).sum())
    drops = int((steps < -0.05 * before).sum())
    if drops >= max(0.3 * changes, 1) or (drops >= 2 and drops >= 0.2 * changes):
        return KindEvidence("new", drops >= 2)
    if falls >= max(0.3 * changes, 3):
        return KindEvidence("new", True)
    if falls >= max(0.3 * changes, 1) and -steps[steps < 0].sum() >= 0.2 * steps[steps > 0].sum():
        return KindEvidence("new", False)
    peaks = counts.groupby("series")["value"].cummax().to_numpy()
    sunk = ((values < 0.8 * peaks) & to_come).mean() if len(values) else 0.0
    if drops <= 0.06 * changes or (drops <= 0.125 * changes and sunk < 0.1):
        brief_and_stopped = stops >= counts["series"].nunique() and changes < 8
        if sunk < 0.3 and not (stops and brief_and_stopped):
            return KindEvidence("total", changes >= 8, changes)
    return KindEvidence(None, False)


def kind_if_rising(counts: pd.DataFrame) -> CountKind | None:
    """Return the kind of counts that are usually new, such as weekly ones, but seldom fall here.

    A wave can rise for months, by a steady share each week. A total rises by steady amounts, or
    slows down and stands still. Where a short series does that, it could be either.
    """
    counts = counts.dropna(subset="value").sort_values(["series", "date"], kind="stable")
    series, values = counts["series"], counts["value"]
    steps = values.groupby(series).diff()
    rises, ties = ((rows & (values > 0)).groupby(series).sum() for rows in (steps > 0, steps == 0))
    longest = rises.max()
    if (steps < -0.02 * values).sum() >= 0.1 * steps.count():
        return "new"
    still = (steps.abs() < 0.02 * values) & (values >= 20)
    standing = (still & still.shift(fill_value=False)).any()
    if (standing and longest >= 6) or ties.max() >= 3 or longest > 52 or rises.sum() > 150:
        return "total"
    fastest = steps.groupby(series).cummax()
    slows = ((steps < fastest / 2) & (fastest - steps > 3 * np.sqrt(2 * values.abs()))).any()
    by_series = steps.dropna().groupby(series)
    steady = by_series.tail(3).sum() <= 1.4 * by_series.head(3).sum()
    if longest >= 12 and (slows or (steady and steps.nunique() > 1)):
        return "total"
    creeps = (steps / values).groupby(series).tail(3).median() < 0.08 and values.max() >= 200
    even = steady and longest >= 6 and steps.nunique() > 3
    return None if slows or creeps or even or longest > 26 else "new"
