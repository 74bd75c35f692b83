"""Sum each larger place from its parts, level by level, unless it has a total of its own."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from flatcurve.core.measures import Measure
from flatcurve.data.reading.line_lists import arrivals
from flatcurve.data.reading.places.gazetteer import Gazetteer
from flatcurve.data.reading.series.revisions import summed_versions
from flatcurve.data.reading.series.sums import add_parts
from flatcurve.data.reading.tables.table import label_key
from flatcurve.data.series import CountKind
from flatcurve.data.text import quoted


@dataclass
class PlaceTotals:
    """The sums of one measure over places, which its frames number as the gazetteer does."""

    gazetteer: Gazetteer
    kind: CountKind
    itemised: bool
    named: set[int]  # the places that have rows of their own in some table
    totals: set[int]
    depth: int | None
    remainders: dict[int, bool]  # whether a place's own row is only a part; the cases decide
    least_share: float  # of its parts' counts, for a place's own row to be their total
    versions: pd.DataFrame | None
    summed: list[str] = field(default_factory=list)
    caveat: str | None = None
    arrived: pd.DataFrame | None = None

    def with_totals(self, frame: pd.DataFrame) -> pd.DataFrame:
        places = self.gazetteer.places
        for depth in range(max(map(len, places)), self.depth or 1, -1):
            parents = {
                place: self.gazetteer.number(places[place][:-1])
                for place in frame["place"].unique().tolist()
                if len(places[place]) == depth
            }
            if parents:
                frame = self._add_level(frame, parents)
        if self.depth:
            frame = frame[np.array([len(p) <= self.depth for p in places])[frame["place"]]]
        return frame

    def _add_level(self, frame: pd.DataFrame, parents: dict[int, int]) -> pd.DataFrame:
        sizes = (
            frame.groupby("place")["value"].agg("sum" if self.kind == "new" else "max").to_dict()
        )
        children = defaultdict(list)
        for child, parent in parents.items():
            children[parent].append(child)
        members: dict[int, int] = {}
        replaced = []
        for parent, parts in children.items():
            if parent in sizes:
                # A place's own row is its total, unless it is too small to hold its parts.
                too_small = sizes[parent] < self.least_share * np.nansum(
                    [sizes[part] for part in parts]
                )
                too_small = self.remainders.setdefault(parent, bool(too_small))
                if parent in self.totals or not (self.itemised or too_small):
                    continue
            elif len(self.named) == 1 and not self.depth:
                continue  # one place stays one region
            elif len(parts) == 1 and self._share_a_name(parent, parts[0]):
                replaced.append(parts[0])  # as the state of Berlin stands for the city
            members |= dict.fromkeys([parent, *parts], parent)
            self.summed.append(self.gazetteer.places[parent][-1])
        parts_frame = frame.assign(whole=frame["place"].map(members)).dropna(subset="whole")
        if parts_frame.empty:
            return frame
        if self.itemised:
            parts_frame = parts_frame.dropna(subset="value")
        sums, caveat = add_parts(parts_frame, ["whole"], "place", self.kind)
        self.caveat = self.caveat or caveat
        sums["period"] = sums["whole"].map(parts_frame.groupby("whole")["period"].min())
        sums["place"] = sums.pop("whole").astype(int)
        if self.versions is not None:
            self.versions = _with_sums(self.versions, members)
        if self.arrived is not None:
            self.arrived = arrivals.with_totals(self.arrived, members)
        kept = ~frame["place"].isin([*sums["place"].unique(), *replaced])
        return pd.concat([frame[kept], sums], ignore_index=True)

    def _share_a_name(self, *places: int) -> bool:
        return len({label_key(self.gazetteer.places[place][-1]) for place in places}) == 1

    def notices(self, measure: Measure) -> list[str]:
        summed = [f"Summed from their parts: {quoted(self.summed, 5)}."] if self.summed else []
        return summed + ([f"{measure.capitalize()}: {self.caveat}"] if self.caveat else [])


def _with_sums(versions: pd.DataFrame, members: dict[int, int]) -> pd.DataFrame:
    parts = versions[versions["place"].isin(members)]
    sums = summed_versions(parts.assign(whole=parts["place"].map(members)), ["whole"], "place")
    rest = versions[~versions["place"].isin(members.values())]
    return pd.concat([rest, sums.rename(columns={"whole": "place"})], ignore_index=True)
