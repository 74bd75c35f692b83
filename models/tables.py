"""A table of values by day. Its days are whole, so within any one day it is a straight line."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from flatcurve.core.values import Floats


@dataclass(frozen=True, eq=False)
class ByDay:
    """A `DayTable`, resolved. The last value holds for ever after."""

    days: Floats  # rising
    values: Floats
    linear: bool
    before: float

    def at(self, time: Any) -> Any:
        if self.linear:
            return np.interp(time, self.days, self.values, left=self.before)
        passed = np.searchsorted(self.days, time, side="right")
        return np.where(passed > 0, self.values[passed - 1], self.before)

    def rise(self, days: Floats) -> Floats:
        """The change from the start of each of these days to its end."""
        return np.where(days < self.days[0], 0, self.at(days + 1) - self.at(days)) * self.linear

    def for_browser(self) -> dict[str, Any]:
        points = {"days": self.days.tolist(), "values": self.values.tolist()}
        return points | {"linear": self.linear, "before": self.before}
