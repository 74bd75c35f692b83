"""Carry every version of a count through the sums, so that any earlier day can be restored.

Frames here have the columns place, day, published (both in days since 1970) and value.
"""

import numpy as np
import pandas as pd

from flatcurve.data.dataset import Panel
from flatcurve.data.history import History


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


def history_of(panels: list[Panel], versions: pd.DataFrame | None) -> History:
    """Return one measure's history. `versions` has each place as its position among the regions.

    The history ends in the panels' values. A count that has no versions is known from its date.
    """
    key = ["place", "day"]
    final = pd.concat(
        pd.DataFrame({"place": p.regions, "day": p.dates.astype(np.int64), "value": p.values})
        for p in panels
    )
    if versions is None:
        rows = final.assign(published=final["day"])
    else:
        versions = versions[versions["place"].isin(final["place"])]
        last = versions.groupby(key)["published"].max().reset_index()
        final = final.merge(last, how="outer", on=key)
        final["published"] = final["published"].fillna(final["day"]).astype(np.int64)
        rows = pd.concat([versions[[*key, "published", "value"]], final], ignore_index=True)
    rows = rows.drop_duplicates([*key, "published"], keep="last")
    rows = rows.sort_values([*key, "published"], ignore_index=True)
    before = rows.groupby(key)["value"].shift()
    rows = rows[(rows["value"] != before) & (rows["value"].notna() | before.notna())]
    dates, published = (
        rows[name].to_numpy().astype("datetime64[D]") for name in ("day", "published")
    )
    regions, values = rows["place"].to_numpy(np.int32), rows["value"].to_numpy(float)
    return History(panels[0].measure, panels[0].counts, regions, dates, published, values)
