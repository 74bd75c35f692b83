"""Add up the parts of a place, or of a population, without taking a missing value for zero."""

import pandas as pd

from flatcurve.data.series import CountKind
from flatcurve.data.text import counted


def add_parts(
    frame: pd.DataFrame, whole: list[str], part: str, kind: CountKind
) -> tuple[pd.DataFrame, str | None]:
    """Sum `value` by the columns `whole` and by day. A part adds nothing before its first value."""
    frame = frame.sort_values("day", kind="stable").reset_index(drop=True)
    series = [frame[name] for name in (*whole, part)]
    by_day = [frame[name] for name in (*whole, "day")]
    known = frame["value"].notna()
    if kind == "new":
        begun = known.groupby(series).cummax()
        lacking = (~known & begun).groupby(by_day).any()
        sums = frame["value"].groupby(by_day).sum(min_count=1).mask(lacking)
        notice = f"{counted(int(lacking.sum()), 'sum')} left missing, because a part has no value."
        return sums.reset_index(), notice if lacking.any() else None
    frame = frame[known]
    steps = frame.groupby([*whole, part])["value"].diff()
    frame = frame.assign(value=steps.fillna(frame["value"]), begins=steps.isna(), parts=1)
    days = frame.groupby([*whole, "day"])[["value", "begins", "parts"]].sum()
    running = days[["value", "begins"]].groupby(whole).cumsum()
    carried = int((days["parts"] < running["begins"]).sum())
    notice = f"in {counted(carried, 'sum')}, a part with no value that day adds its latest one."
    return running["value"].reset_index(), notice if carried else None


def summed_versions(frame: pd.DataFrame, whole: list[str], part: str) -> pd.DataFrame:
    """The versions of each sum, which is missing while any of its parts is."""
    frame = frame.sort_values("published", kind="stable").reset_index(drop=True)
    state = pd.DataFrame({"value": frame["value"].fillna(0), "known": frame["value"].notna() * 1})
    key = [*whole, "day"]
    steps = state - state.groupby([frame[name] for name in (*key, part)]).shift(fill_value=0)
    sums = steps.groupby([frame[name] for name in (*key, "published")]).sum()
    sums = sums.groupby(key).cumsum().reset_index()
    sums = sums.join(frame.groupby(key)[part].nunique().rename("parts"), on=key)
    sums["value"] = sums["value"].where(sums["known"] == sums["parts"])
    return sums[[*key, "published", "value"]]
