"""One region's Rt, and what a reader must know of it."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.data.diseases import Timing
from flatcurve.data.observations import Observations
from flatcurve.inference.counts.incomplete import Ending
from flatcurve.inference.counts.reports import WEEK, Reports, reports_of
from flatcurve.inference.renewal.notices import reading_notices
from flatcurve.inference.renewal.result import RtEstimate

WIDEST_SPACING = 31  # days


@dataclass(frozen=True)
class RegionRt:
    observations: Observations
    ending: Ending
    estimate: RtEstimate | None  # None where there is no count, or the fit broke down
    notices: dict[str, str]  # each under a heading of a word or two
    imported_share: float = 0  # of recent cases

    @property
    def notes(self) -> list[str]:
        return list(self.notices.values())


def region_rt(
    observations: Observations,
    measure: Measure,
    ending: Ending,
    timing: Timing,
    end: date | None,
    last_date: date,
    last_days: int | None,
) -> RegionRt:
    """Estimate Rt up to `end`, with any trouble as a note. Other regions reach `last_date`."""
    from flatcurve.inference.renewal.estimate import estimate_rt  # loads SciPy

    reports = ending.published
    if not len(reports):
        until = f" up to {end}" if end else ""
        none = {"No counts": f"There is no count of new {measure}{until}."}
        return RegionRt(observations, ending, None, none)
    notes = ending.notices(observations.dated)
    if reports.spacing > WIDEST_SPACING:
        notes["Sparse"] = f"Counts come about every {reports.spacing} days, which is too seldom."
        return RegionRt(observations, ending, None, notes)
    imported = reports_of(observations, "imported", end)
    brought = imported if measure == "cases" and imported.counts.any() else None
    try:
        with np.errstate(all="ignore"):
            estimate = estimate_rt(ending, timing, brought, last_days)
    except np.linalg.LinAlgError:
        notes["Irregular"] = "The counts are too irregular for the renewal equation to follow."
        return RegionRt(observations, ending, None, notes)
    notes |= reading_notices(ending, estimate, measure, last_date, observations.dated)
    share = 0.0 if brought is None else _recent_share(brought, reports)
    if share:
        notes["Imported cases"] = (
            f"{share:.0%} of recent cases were imported. Rt and the trend are those of local "
            "transmission alone, so cases can rise while they fall."
        )
    return RegionRt(observations, ending, estimate, notes, share)


def _recent_share(part: Reports, whole: Reports) -> float:
    edges = whole.last_day - np.array([2 * max(WEEK, whole.spacing), 0])
    some, total = (np.diff(one.total_to(edges))[0] for one in (part, whole))
    return float(np.clip(some / max(total, 1), 0, 1))
