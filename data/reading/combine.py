"""Join the records of all tables by place and date, and sum places from their parts."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from data.dataset import Panel
from data.places import Place, name_places
from data.reading import limits
from data.reading.kinds import series_periods
from data.reading.options import Question
from data.reading.records import Records
from data.reading.sums import add_parts
from data.reading.table import Origin, label_key
from data.reading.vocabulary import meaning
from data.series import CountKind
from data.text import quoted
from flatcurve.measures import Measure


@dataclass
class Gazetteer:
    """Numbers the places of all tables, so that one place has one number however it is spelled."""

    places: list[Place] = field(default_factory=list)
    numbers: dict[Place, int] = field(default_factory=dict)
    longer: dict[Place, Place] = field(default_factory=dict)  # ("hunan",): ("China", "Hunan")

    def learn(self, places: list[Place]) -> None:
        """One table may name a province alone, where another gives its country too."""
        starts = {_key(place[:depth]) for place in places for depth in range(1, len(place))}
        endings: dict[Place, dict[Place, Place]] = defaultdict(dict)
        for place in places:
            for cut in range(1, len(place)):
                endings[_key(place[cut:])][_key(place)] = place
        for ending, full in endings.items():
            if len(full) == 1 and ending not in starts:
                self.longer[ending] = next(iter(full.values()))

    def number(self, place: Place) -> int:
        if (key := _key(place)) not in self.numbers:
            self.numbers[key] = len(self.places)
            self.places.append(place)
        return self.numbers[key]


def _key(place: Place) -> Place:
    return tuple(map(label_key, place))


@dataclass
class Combined:
    names: dict[Place, str]
    aliases: dict[str, str]
    panels: list[Panel]
    notices: list[str]


def combine(records: list[Records]) -> Combined:
    gazetteer, notices = Gazetteer(), list[str]()
    origins = list(dict.fromkeys(origin for one in records for origin in one.origins))
    frames = _numbered(records, origins, gazetteer)
    grouped: dict[tuple[Measure, CountKind], list[pd.DataFrame]] = defaultdict(list)
    for one, frame in zip(records, frames, strict=True):
        grouped[one.measure, one.counts].append(frame)
    named = set(pd.concat([frame["place"].drop_duplicates() for frame in frames]))
    totals = {gazetteer.number(place) for one in records for place in one.totals}
    depth = next((one.depth for one in records if one.depth), None)
    joined, remainders = {}, dict[int, bool]()
    for (measure, kind), parts in sorted(grouped.items(), key=lambda item: item[0][0] != "cases"):
        frame = _once(pd.concat(parts, ignore_index=True), measure, origins, notices)
        itemised = any(one.itemised for one in records if one.measure == measure)
        summing = _Summing(gazetteer, kind, itemised, named, totals, depth, remainders)
        joined[measure, kind] = summing.with_wholes(frame).dropna(subset="value")
        notices += [notice for notice in summing.notices(measure) if notice not in notices]
    for (measure, kind), frame in joined.items():
        if kind == "new" and (measure, "total") in joined:
            both = frame["place"].isin(joined[measure, "total"]["place"])
            joined[measure, kind] = frame[~both]
            if both.any():
                notices.append(
                    f"Where {measure} come as totals and as new counts, the totals are used."
                )
    return _panels(joined, gazetteer, notices)


def _numbered(
    records: list[Records], origins: list[Origin], gazetteer: Gazetteer
) -> list[pd.DataFrame]:
    used = [[one.places[i] for i in one.frame["place"].unique()] for one in records]
    deepest = max(len(place) for places in used for place in places)
    in_full = [p for places in used if max(map(len, places)) == deepest for p in places]
    gazetteer.learn(in_full)
    full_keys = {_key(p) for p in in_full}
    unplaced = _names_for_unplaced(records, {place for places in used for place in places} - {()})
    frames = []
    for one in records:
        numbers = np.array(
            [
                gazetteer.number(p if _key(p) in full_keys else gazetteer.longer.get(_key(p), p))
                if p
                else -1
                for p in one.places
            ]
        )[one.frame["place"]]
        origin = one.frame["origin"].to_numpy()
        if (numbers < 0).any():
            numbers = np.array([gazetteer.number(unplaced[o]) for o in one.origins])[origin]
        positions = np.array([origins.index(o) for o in one.origins], dtype=np.int16)
        frames.append(
            one.frame.assign(place=numbers, origin=positions[origin], period=one.period or 0)
        )
    return frames


def _names_for_unplaced(records: list[Records], placed: set[Place]) -> dict[Origin, Place]:
    """Files or sheets without regions are one series, unless they cover the same dates."""
    unplaced = [one for one in records if not one.places[one.frame["place"].iloc[0]]]
    origins = list(dict.fromkeys(origin for one in unplaced for origin in one.origins))
    if not origins or len(placed) == 1:
        return {origin: next(iter(placed)) for origin in origins}
    rows = pd.concat([one.frame.assign(series=f"{one.measure} {one.counts}") for one in unplaced])
    differing = rows.dropna().drop_duplicates(["series", "day", "value"])
    labels = {origin: meaning(origin.sheet or origin.stem).rest for origin in origins}
    worded = all(any(map(str.isalpha, label)) for label in labels.values())
    if differing.duplicated(["series", "day"]).sum() > 0.1 * len(rows) and worded:
        return {origin: (label,) for origin, label in labels.items()}
    stems = {origin.stem for origin in origins}
    rests = {meaning(stem).rest for stem in stems}
    name = stems.pop() if len(stems) == 1 else rests.pop() if len(rests) == 1 else ""
    return dict.fromkeys(origins, (name or "All",))


def _once(
    frame: pd.DataFrame, measure: Measure, origins: list[Origin], notices: list[str]
) -> pd.DataFrame:
    """Files may overlap, as long as they agree."""
    shared = frame.duplicated(["place", "day"], keep=False)
    if not shared.any():
        return frame
    frame = frame[~(shared & frame["value"].isna())].drop_duplicates(["place", "day", "value"])
    clashes = frame[frame.duplicated(["place", "day"], keep=False)].sort_values(["place", "day"])
    if len(clashes):
        one, other = (origins[code].name for code in clashes["origin"].iloc[:2])
        raise Question(
            f"{one} and {other} give different {measure} for the same region on "
            f"{np.datetime64(int(clashes['day'].iloc[0]), 'D')}. Use one of them, or say what each "
            "counts.",
            "The options are --measure FILE=ROLE and, for a workbook, --where sheet=NAME.",
        )
    notices.append(f"Some {measure} are given in more than one place, and are counted once.")
    return frame


@dataclass
class _Summing:
    gazetteer: Gazetteer
    kind: CountKind
    itemised: bool
    named: set[int]  # the places that have rows of their own in some table
    totals: set[int]
    depth: int | None
    remainders: dict[int, bool]  # whether a place's own row is only a part; the cases decide
    summed: list[str] = field(default_factory=list)
    caveat: str | None = None

    def with_wholes(self, frame: pd.DataFrame) -> pd.DataFrame:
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
        for parent, parts in children.items():
            if parent in sizes:
                # A place's own row is its total, unless it is too small to hold its parts.
                too_small = sizes[parent] < 0.5 * np.nansum([sizes[part] for part in parts])
                too_small = self.remainders.setdefault(parent, bool(too_small))
                if parent in self.totals or not (self.itemised or too_small):
                    continue
            elif len(parts) == 1 and parent not in self.named and not self.depth:
                continue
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
        return pd.concat([frame[~frame["place"].isin(sums["place"])], sums], ignore_index=True)

    def notices(self, measure: Measure) -> list[str]:
        summed = [f"Summed from their parts: {quoted(self.summed, 5)}."] if self.summed else []
        return summed + ([f"{measure.capitalize()}: {self.caveat}"] if self.caveat else [])


def _panels(
    joined: dict[tuple[Measure, CountKind], pd.DataFrame], gazetteer: Gazetteer, notices: list[str]
) -> Combined:
    used = sorted({place for frame in joined.values() for place in frame["place"].unique()})
    limits.check(len(used), limits.REGIONS, "The data", "regions")
    names, aliases = name_places(gazetteer.places[number] for number in used)
    used.sort(key=lambda number: names[gazetteer.places[number]].casefold())
    positions = np.zeros(len(gazetteer.places), dtype=np.int32)
    positions[used] = np.arange(len(used))
    panels = []
    for (measure, kind), frame in joined.items():
        frame = frame.assign(region=positions[frame["place"]])
        frame = frame.sort_values(["region", "day"], ignore_index=True)
        for period, rows in frame.groupby(series_periods(frame)):
            regions, values = rows["region"].to_numpy(np.int32), rows["value"].to_numpy(float)
            dates = rows["day"].to_numpy(np.int64).astype("datetime64[D]")
            panels.append(Panel(measure, kind, int(period) or None, regions, dates, values))
    ordered = {gazetteer.places[number]: names[gazetteer.places[number]] for number in used}
    return Combined(ordered, aliases, panels, notices)
