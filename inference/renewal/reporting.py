"""Rt and today's situation as CSV and JSON, which commands, pages and the API share."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from flatcurve.inference.counts.reports import EPOCH
from flatcurve.inference.renewal.now import Situation
from flatcurve.inference.renewal.region import RegionRt

_QUANTILES = ("median", "q025", "q05", "q25", "q75", "q95", "q975")
RT_COLUMNS = ("region", "date", *_QUANTILES, "growth_rate", "chance_growing", "basis")


class RtTable(NamedTuple):
    region: str
    rows: list[tuple[Any, ...]]  # under RT_COLUMNS
    notes: list[str]


def rt_table(found: RegionRt) -> RtTable:
    """A row for each day. One with too few counts keeps its wide band, and `basis` says so."""
    region = found.observations.region
    if (estimate := found.estimate) is None:
        return RtTable(region, [], found.notes)
    rt = estimate.rt.at(_QUANTILES)
    figures = np.c_[rt, estimate.growth.median, estimate.chance_growing].round(4)
    basis = np.select([~estimate.informed, estimate.partial], ["too few counts", "partial"], "full")
    dates = (estimate.days - EPOCH).astype("datetime64[D]").astype(str)
    days = zip(dates.tolist(), (figures + 0.0).tolist(), basis.tolist(), strict=True)
    rows = [(region, day, *values, rests) for day, values, rests in days]
    return RtTable(region, rows, found.notes)


def flattened(document: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A region's JSON as the cells of one row."""
    for name, value in document.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{name}_")
        else:
            yield prefix + name, " ".join(value) if isinstance(value, list) else value


def now_document(situations: Iterable[Situation]) -> dict[str, Any]:
    return {"regions": [today.document() for today in situations]}
