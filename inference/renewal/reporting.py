"""Rt and today's situation as CSV and JSON, which commands, pages and the API share."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from flatcurve.inference.counts.reports import EPOCH
from flatcurve.inference.renewal.now import Situation
from flatcurve.inference.renewal.regions import RegionRt, Survey

_QUANTILES = ("median", "q025", "q05", "q25", "q75", "q95", "q975")
RT_COLUMNS = ("region", "date", *_QUANTILES, "growth_rate", "chance_growing", "basis")


def rt_rows(found: RegionRt) -> list[tuple[Any, ...]]:
    """A day with too few counts keeps its band, which is then wide, and says so under `basis`."""
    if (estimate := found.estimate) is None:
        return []
    rt = estimate.rt.at(_QUANTILES)
    figures = np.c_[rt, estimate.growth.median, estimate.chance_growing].round(4)
    basis = np.select([~estimate.informed, estimate.partial], ["too few counts", "partial"], "full")
    dates = (estimate.days - EPOCH).astype("datetime64[D]").astype(str)
    rows = zip(dates.tolist(), (figures + 0.0).tolist(), basis.tolist(), strict=True)
    return [(found.observations.region, day, *values, rests) for day, values, rests in rows]


def assumed(survey: Survey) -> dict[str, Any]:
    timing = survey.timing
    return {
        "series": survey.measure,
        "generation_time": {"mean": timing.generation_time.mean, "sd": timing.generation_time.sd},
        "delay": {"mean": round(timing.delay.mean, 2), "sd": round(timing.delay.sd, 2)},
        "notes": [*survey.notices, *survey.dataset.notices],
    }


def now_document(survey: Survey, situations: Iterable[Situation]) -> dict[str, Any]:
    return {"regions": [one.document() for one in situations], **assumed(survey)}


def flattened(document: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A region's JSON as the cells of one row."""
    for name, value in document.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{name}_")
        else:
            yield prefix + name, " ".join(value) if isinstance(value, list) else value
