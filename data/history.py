"""Every published value of counts that their source revises."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats, same
from flatcurve.data.series import CountKind, Dates

ARRAYS = ("regions", "dates", "published", "values")


@dataclass(frozen=True)
class History:
    """A row for a count's first value and for each change, sorted by region, date and version."""

    measure: Measure
    counts: CountKind
    regions: NDArray[np.int32]  # positions in the data set's `region_names`
    dates: Dates
    published: Dates
    values: Floats  # NaN where a count was withdrawn

    def __eq__(self, other: object) -> bool:
        return isinstance(other, History) and same(vars(self), vars(other))

    def take(self, rows: NDArray[np.bool_]) -> "History":
        return replace(self, **{name: getattr(self, name)[rows] for name in ARRAYS})

    def until(self, day: date) -> "History":
        return self.take(self.published <= np.datetime64(day))

    def latest(self) -> "History":
        """The last value of each count that has one."""
        last = np.ones(len(self.values), dtype=bool)
        last[:-1] = (self.regions[1:] != self.regions[:-1]) | (self.dates[1:] != self.dates[:-1])
        return self.take(last & ~np.isnan(self.values))
