"""Sum each larger place from its parts, level by level, unless it has a total of its own."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from flatcurve.data.reading.places.gazetteer import Gazetteer
from flatcurve.data.reading.series.records import Records
from flatcurve.data.reading.series.sums import add_parts, summed_versions
from flatcurve.data.reading.tables.table import label_key
from flatcurve.data.text import quoted


class PlaceTotals:
    """The sums over places, for records whose frames number them as the gazetteer does."""

    def __init__(self, gazetteer: Gazetteer, records: list[Records]) -> None:
        self.gazetteer = gazetteer
        self.one_place = len({p for part in records for p in part.frame["place"].unique()}) == 1
        self.totals = {gazetteer.number(place) for part in records for place in part.totals}
        self.depth = next((part.depth for part in records if part.depth), None)
        # A place's own row is the total of its parts if it holds this share of their counts.
        self.least_share = 0.98 if any(part.had_placeholders for part in records) else 0.5
        self.remainders: dict[int, bool] = {}  # whether that row is only a part; the cases decide

    def add_to(self, records: Records) -> list[str]:
        """Add the larger places to one measure's records, and return the notices."""
        places, summed, caveat = self.gazetteer.places, list[str](), None
        for depth in range(max(map(len, places)), self.depth or 1, -1):
            members, replaced = self._members(records, depth)
            if members:
                summed += [places[whole][-1] for whole in dict.fromkeys(members.values())]
                found = _add_level(records, members, replaced)
                caveat = caveat or found
        if self.depth:
            shallow = np.array([len(place) <= self.depth for place in places])
            records.frame = records.frame[shallow[records.frame["place"]]]
        notices = [f"Summed from their parts: {quoted(summed, 5)}."] if summed else []
        return notices + ([f"{records.measure.capitalize()}: {caveat}"] if caveat else [])

    def _members(self, records: Records, depth: int) -> tuple[dict[int, int], list[int]]:
        """Return the sum that each place adds to, and the places that their sum replaces."""
        places, children = self.gazetteer.places, defaultdict(list)
        for place in records.frame["place"].unique().tolist():
            if len(places[place]) == depth:
                children[self.gazetteer.number(places[place][:-1])].append(place)
        values = records.frame.groupby("place")["value"]
        sizes = values.agg("sum" if records.counts == "new" else "max").to_dict()
        members: dict[int, int] = {}
        replaced = []
        for parent, parts in children.items():
            if parent in sizes:
                least = self.least_share * np.nansum([sizes[part] for part in parts])
                too_small = self.remainders.setdefault(parent, bool(sizes[parent] < least))
                if parent in self.totals or not (records.itemised or too_small):
                    continue
            elif self.one_place and not self.depth:
                continue  # one place stays one region
            elif [label_key(places[part][-1]) for part in parts] == [label_key(places[parent][-1])]:
                replaced += parts  # as the state of Berlin stands for the city
            members |= dict.fromkeys([parent, *parts], parent)
        return members, replaced


def _add_level(records: Records, members: dict[int, int], replaced: list[int]) -> str | None:
    """Add some sums to the counts, their versions and their arrivals, and return any caveat."""

    def parts_of(frame: pd.DataFrame) -> pd.DataFrame:
        parts = frame[frame["place"].isin(members)]
        return parts.assign(part=parts["place"], place=parts["place"].map(members))

    def joined(frame: pd.DataFrame, sums: pd.DataFrame, dropped: Iterable[int]) -> pd.DataFrame:
        return pd.concat([frame[~frame["place"].isin(dropped)], sums], ignore_index=True)

    parts = parts_of(records.frame)
    if records.itemised:
        parts = parts.dropna(subset="value")
    sums, caveat = add_parts(parts, ["place"], "part", records.counts)
    sums["period"] = sums["place"].map(parts.groupby("place")["period"].min())
    records.frame = joined(records.frame, sums, [*sums["place"].unique(), *replaced])
    if records.versions is not None:
        sums = summed_versions(parts_of(records.versions), ["place"], "part")
        records.versions = joined(records.versions, sums, members.values())
    if records.arrivals is not None:
        arrived = parts_of(records.arrivals).groupby(["place", "day", "published"])["value"]
        records.arrivals = joined(records.arrivals, arrived.sum().reset_index(), members.values())
    return caveat
