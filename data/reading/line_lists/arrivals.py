"""A line list's history, from how many cases of each place and day arrived on each later day.

Arrivals have the columns place, day, published (both in days since 1970) and value. Unlike
versions they simply add up, so they stay as sparse as the list until the history is made.
"""

import numpy as np
import pandas as pd

from flatcurve.data.dataset import Panel
from flatcurve.data.history import History

_KEY = ["place", "day", "published"]


def with_totals(arrivals: pd.DataFrame, members: dict[int, int]) -> pd.DataFrame:
    """Add the arrivals of larger places. `members` maps each part, and each total, to its total."""
    parts = arrivals[arrivals["place"].isin(members)]
    sums = parts.assign(place=parts["place"].map(members)).groupby(_KEY)["value"].sum()
    rest = arrivals[~arrivals["place"].isin(members.values())]
    return pd.concat([rest, sums.reset_index()], ignore_index=True)


def history_of_arrivals(panels: list[Panel], arrivals: pd.DataFrame) -> History:
    """Return a line list's history. `arrivals` has each place as its position among the regions.

    A count is in every version from its own date on, as 0 until its first case arrives.
    """
    cells = np.concatenate([_cells(p.regions, p.dates.astype(np.int64)) for p in panels])
    order = np.argsort(cells, kind="stable")
    cells = cells[order]
    regions, dates, final = (
        np.concatenate([getattr(panel, name) for panel in panels])[order]
        for name in ("regions", "dates", "values")
    )
    places, days, published = (arrivals[name].to_numpy(np.int64) for name in _KEY)
    cell_of = np.minimum(np.searchsorted(cells, _cells(places, days)), len(cells) - 1)
    used = cells[cell_of] == _cells(places, days)
    versions = np.unique(published)
    versions = np.union1d(versions, [max(versions[-1], dates.max().astype(np.int64))])
    # A key is a cell and a version. Each cell opens with a row that adds nothing.
    count = len(versions)
    openings = np.arange(len(cells)) * count + np.searchsorted(versions, dates.astype(np.int64))
    arrived = (cell_of * count + np.searchsorted(versions, published))[used]
    keys = np.sort(np.concatenate([openings, arrived]), kind="stable")
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    added = np.bincount(np.searchsorted(keys, arrived), arrivals["value"][used], len(keys))
    running, rows = np.cumsum(added), keys // count
    running -= (running - added)[np.searchsorted(keys, openings)][rows]
    return History(
        panels[0].measure,
        "new",
        regions[rows],
        dates[rows],
        versions[keys % count].astype("datetime64[D]"),
        np.minimum(running, final[rows]),  # lists that overlap are counted once
    )


def _cells(places: np.ndarray, days: np.ndarray) -> np.ndarray:
    return (places.astype(np.int64) << 32) + days
