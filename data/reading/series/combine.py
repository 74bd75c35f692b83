"""Join the records of all tables by place and date."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.data.dataset import Panel
from flatcurve.data.history import History
from flatcurve.data.places import Place, name_places
from flatcurve.data.reading import limits
from flatcurve.data.reading.line_lists.arrivals import history_of_arrivals
from flatcurve.data.reading.options import Question
from flatcurve.data.reading.places.gazetteer import Gazetteer, place_key
from flatcurve.data.reading.series.gaps import GAP_NOTICES, GapRule
from flatcurve.data.reading.series.panels import PanelMaker
from flatcurve.data.reading.series.place_totals import PlaceTotals
from flatcurve.data.reading.series.records import Records
from flatcurve.data.reading.series.revisions import history_of
from flatcurve.data.reading.tables.table import Origin
from flatcurve.data.reading.vocabulary import meaning
from flatcurve.data.series import CountKind


@dataclass
class Combined:
    names: dict[Place, str]
    aliases: dict[str, str]
    panels: list[Panel]
    notices: list[str]
    history: list[History] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)  # the ways in which they were read


@dataclass
class _Joined:
    """One measure, of one kind, from all the tables."""

    frame: pd.DataFrame
    versions: pd.DataFrame | None
    gaps: GapRule
    arrivals: pd.DataFrame | None


def combine(records: list[Records]) -> Combined:
    gazetteer, notices = Gazetteer(), list[str]()
    origins = list(dict.fromkeys(origin for part in records for origin in part.origins))
    records = _numbered(records, origins, gazetteer)
    grouped: dict[tuple[Measure, CountKind], list[Records]] = defaultdict(list)
    for part in sorted(records, key=lambda part: part.measure != "cases"):
        grouped[part.measure, part.counts].append(part)
    named = set(pd.concat([part.frame["place"].drop_duplicates() for part in records]))
    totals = {gazetteer.number(place) for part in records for place in part.totals}
    depth = next((part.depth for part in records if part.depth), None)
    share = 0.98 if any(part.had_placeholders for part in records) else 0.5
    joined, remainders = {}, dict[int, bool]()
    for (measure, kind), parts in grouped.items():
        frame = pd.concat([part.frame for part in parts], ignore_index=True)
        versions = [part.versions for part in parts if part.versions is not None]
        itemised = any(part.itemised for part in records if part.measure == measure)
        every = pd.concat(versions, ignore_index=True) if versions else None
        summing = PlaceTotals(
            gazetteer, kind, itemised, named, totals, depth, remainders, share, every
        )
        summing.arrived = _arrivals(parts, notices)
        frame = summing.with_totals(_deduplicated(frame, measure, origins, notices)).dropna(
            subset="value"
        )
        rule = min(
            (part.gaps for part in parts), key=lambda rule: (rule.may_be_log, rule.fixed_period)
        )
        joined[measure, kind] = _Joined(frame, summing.versions, rule, summing.arrived)
        notices += [notice for notice in summing.notices(measure) if notice not in notices]
    for (measure, kind), new in joined.items():
        if kind == "new" and (measure, "total") in joined:
            both = new.frame["place"].isin(joined[measure, "total"].frame["place"])
            new.frame = new.frame[~both]
            if both.any():
                notices.append(
                    f"Where {measure} come as totals and as new counts, the totals are used."
                )
    return _combined(joined, gazetteer, notices)


def _arrivals(parts: list[Records], notices: list[str]) -> pd.DataFrame | None:
    arrivals = [part.arrivals for part in parts if part.arrivals is not None]
    if len(arrivals) == len(parts):
        return pd.concat(arrivals, ignore_index=True)
    if arrivals:
        notices.append(f"Only some {parts[0].measure} have dates of report, so none is used.")
    return None


def _numbered(records: list[Records], origins: list[Origin], gazetteer: Gazetteer) -> list[Records]:
    """The records with the gazetteer's numbers for their places."""
    used = [[part.places[i] for i in part.frame["place"].unique()] for part in records]
    deepest = max(len(place) for places in used for place in places)
    in_full = [p for places in used if max(map(len, places)) == deepest for p in places]
    gazetteer.learn(in_full)
    full_keys = set(map(place_key, in_full))
    unplaced = _names_for_unplaced(records, {place for places in used for place in places} - {()})

    def renumbered(part: Records, frame: pd.DataFrame) -> pd.DataFrame:
        places = (p if place_key(p) in full_keys else gazetteer.full(p) for p in part.places)
        numbers = np.array([gazetteer.number(p) if p else -1 for p in places])[frame["place"]]
        origin = frame["origin"].to_numpy()
        if (numbers < 0).any():
            numbers = np.array([gazetteer.number(unplaced[o]) for o in part.origins])[origin]
        positions = np.array([origins.index(o) for o in part.origins], dtype=np.int16)
        return frame.assign(place=numbers, origin=positions[origin], period=part.period or 0)

    return [
        replace(
            part,
            frame=renumbered(part, part.frame),
            versions=None if part.versions is None else renumbered(part, part.versions),
            arrivals=None if part.arrivals is None else renumbered(part, part.arrivals),
        )
        for part in records
    ]


def _names_for_unplaced(records: list[Records], placed: set[Place]) -> dict[Origin, Place]:
    """Name the files or sheets without regions: as one series, unless they share dates."""
    unplaced = [part for part in records if not part.places[part.frame["place"].iloc[0]]]
    origins = list(dict.fromkeys(origin for part in unplaced for origin in part.origins))
    if not origins or len(placed) == 1:
        return {origin: next(iter(placed)) for origin in origins}
    rows = pd.concat(
        [part.frame.assign(series=f"{part.measure} {part.counts}") for part in unplaced]
    )
    differing = rows.dropna().drop_duplicates(["series", "day", "value"])
    labels = {origin: meaning(origin.sheet or origin.stem).rest for origin in origins}
    worded = all(any(map(str.isalpha, label)) for label in labels.values())
    if differing.duplicated(["series", "day"]).sum() > 0.1 * len(rows) and worded:
        return {origin: (label,) for origin, label in labels.items()}
    stems = {origin.stem for origin in origins}
    rests = {meaning(stem).rest for stem in stems}
    name = stems.pop() if len(stems) == 1 else rests.pop() if len(rests) == 1 else ""
    return dict.fromkeys(origins, (name or "All",))


def _deduplicated(
    frame: pd.DataFrame, measure: Measure, origins: list[Origin], notices: list[str]
) -> pd.DataFrame:
    """Drop the counts that files repeat, and refuse those on which they disagree."""
    shared = frame.duplicated(["place", "day"], keep=False)
    if not shared.any():
        return frame
    frame = frame[~(shared & frame["value"].isna())].drop_duplicates(["place", "day", "value"])
    clashes = frame[frame.duplicated(["place", "day"], keep=False)].sort_values(["place", "day"])
    if len(clashes):
        first, second = (origins[code].name for code in clashes["origin"].iloc[:2])
        raise Question(
            f"{first} and {second} give different {measure} for the same region on "
            f"{np.datetime64(int(clashes['day'].iloc[0]), 'D')}. Use one of them, or say what each "
            "counts.",
            "The options are --measure FILE=ROLE and, for a workbook, --where sheet=NAME.",
        )
    notices.append(f"Some {measure} are given in more than one place, and are counted once.")
    return frame


def _combined(
    joined: dict[tuple[Measure, CountKind], _Joined], gazetteer: Gazetteer, notices: list[str]
) -> Combined:
    used = sorted({place for part in joined.values() for place in part.frame["place"].unique()})
    if not used:
        raise InputError("The latest version of every count is empty, so there is nothing to read.")
    limits.check(len(used), limits.REGIONS, "The data", "regions")
    names, aliases = name_places(gazetteer.places[number] for number in used)
    if len(used) == 1:
        aliases |= {larger: name for place, name in names.items() for larger in place[:-1]}
    used.sort(key=lambda number: names[gazetteer.places[number]].casefold())
    positions = np.full(len(gazetteer.places), -1, dtype=np.int32)
    positions[used] = np.arange(len(used))
    maker, panels, history = PanelMaker(), [], []
    versioned = any(
        part.versions is not None or part.arrivals is not None for part in joined.values()
    )
    for (measure, kind), part in joined.items():
        frame = part.frame[["day", "value", "period"]].assign(region=positions[part.frame["place"]])
        panels += (made := list(maker.panels(measure, kind, frame, part.gaps)))
        if made and part.arrivals is not None:
            arrivals = part.arrivals.assign(place=positions[part.arrivals["place"]])
            history.append(history_of_arrivals(made, arrivals))
        elif made and versioned:
            versions = part.versions
            if versions is not None:
                versions = versions.assign(place=positions[versions["place"]])
            history.append(history_of(made, versions))
    if not any(part.gaps.chosen for part in joined.values()):
        notices += [notice for way, notice in GAP_NOTICES.items() if way in maker.gaps]
    ordered = {gazetteer.places[number]: names[gazetteer.places[number]] for number in used}
    return Combined(ordered, aliases, panels, notices, history, sorted(maker.gaps))
