"""A region's new cases as reports, each of which covers a known run of days."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.data.observations import Observations

WEEK = 7
HISTORY_DAYS = 70  # that bear on the present
Days = NDArray[np.int64]  # counted as `date.toordinal` does
EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Reports:
    """Report i counts the `spans[i]` days that end on `ends[i]`. Other days were not observed."""

    ends: Days
    spans: Days
    counts: Floats  # negative where a total was corrected downwards
    # Where counts fill in later: the share of each that has come so far, and the sd of its log.
    reported: Floats = field(default_factory=lambda: np.empty(0))
    log_sd: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        if not len(self.reported):
            object.__setattr__(self, "reported", np.ones(len(self)))
            object.__setattr__(self, "log_sd", np.zeros(len(self)))

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, which: slice | NDArray[np.bool_]) -> "Reports":
        return Reports(*(values[which] for values in vars(self).values()))

    @property
    def first_day(self) -> int:
        return int(self.ends[0] - self.spans[0] + 1)

    @property
    def last_day(self) -> int:
        return int(self.ends[-1])

    @property
    def spacing(self) -> int:
        """The days that a recent report usually covers."""
        # The last two count for more, since a series may just have turned weekly.
        usual, latest = int(np.ceil(np.median(self.spans[-9:]))), int(self.spans[-2:].min())
        return max(usual, latest) if latest >= WEEK else usual

    def followed_by(self, other: "Reports") -> "Reports":
        """These reports, and those of `other` that come after them."""
        later = vars(other[other.ends > self.last_day])
        return Reports(*(np.r_[values, later[name]] for name, values in vars(self).items()))

    def exposures(self, shares: Floats) -> Floats:
        """The days of each report, weighted by the shares of their weekdays (day modulo 7)."""
        so_far = np.cumsum(shares)
        last, before = (
            days // WEEK * so_far[-1] + so_far[days % WEEK]
            for days in (self.ends % WEEK, self.ends % WEEK - self.spans)
        )
        return last - before

    def total_to(self, days: Days) -> Floats:
        """The sum of the counts up to each day, with every report spread evenly over its days."""
        return self._accumulate(self.counts, days)

    def weekly(self, days: Days) -> Floats:
        """New cases in the 7 days that end on each day: never negative, and NaN where unknown.

        A week is unknown if it holds an unobserved day, or divides a report of over a week.
        """
        observed = self.spans.astype(float)
        known = self._accumulate(observed, days) - self._accumulate(observed, days - WEEK) > 6.5
        for edge in (days, days - WEEK):
            at = np.minimum(np.searchsorted(self.ends, edge), len(self) - 1)
            before_end = self.ends[at] - edge
            known &= ~((self.spans[at] > WEEK) & (before_end > 0) & (before_end < self.spans[at]))
        counts = np.maximum(self.total_to(days) - self.total_to(days - WEEK), 0)
        return np.where(known, counts, np.nan)

    def zero_days_before(self) -> list[int]:
        """The length of the run of zeros before each report, and then after the last."""
        so_far = np.cumsum(self.spans)
        return [0, *(so_far - np.maximum.accumulate(so_far * (self.counts != 0))).tolist()]

    def _accumulate(self, amounts: Floats, days: Days) -> Floats:
        at = np.minimum(np.searchsorted(self.ends, days), len(self) - 1)
        to_come = np.clip((self.ends[at] - days) / self.spans[at], 0, 1)
        return np.cumsum(amounts)[at] - to_come * amounts[at]


def reported_measure(observations: Observations) -> Measure | None:
    """What shows the outbreak's course: cases, or else admissions."""
    return next((name for name in ("cases", "admissions") if name in observations.series), None)


def reports_of(observations: Observations, measure: Measure, cutoff: date | None = None) -> Reports:
    """A measure's reports up to a cutoff. There are none if the region lacks that measure."""
    if (series := observations.series.get(measure)) is None:
        return Reports(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    ends = series.dates.astype(np.int64) + EPOCH
    kept = len(ends) if cutoff is None else np.searchsorted(ends, cutoff.toordinal(), "right")
    if series.counts == "total" and series.total[:kept].any():
        # A total that has dropped to 0 is no longer reported, whether or not it comes back later.
        kept = np.flatnonzero(series.total[:kept])[-1] + 1
    counts, spans = series.new[:kept], series.days_covered()[:kept]
    reports = Reports(ends[:kept], spans, counts)
    if filling := observations.completeness.get(measure):
        _, own, theirs = np.intersect1d(series.dates[:kept], filling.dates, return_indices=True)
        reports.reported[own], reports.log_sd[own] = filling.shares[theirs], filling.doubts[theirs]
    return reports[np.isfinite(counts) & (spans > 0)]
