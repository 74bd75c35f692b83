"""Make one measure's counts into panels, each of which has one period."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from flatcurve.core.measures import Measure
from flatcurve.data.dataset import Panel
from flatcurve.data.reading.dates.periods import series_periods
from flatcurve.data.reading.series.gaps import GapRule, is_log, with_spans, with_zeros
from flatcurve.data.series import CountKind


@dataclass
class PanelMaker:
    """The maker of panels. It takes cases first: whether they are a log settles the others."""

    gaps: set[str] = field(default_factory=set)  # the ways in which gaps have been read
    logs: dict[GapRule, bool] = field(default_factory=dict)

    def panels(
        self, measure: Measure, kind: CountKind, frame: pd.DataFrame, rule: GapRule
    ) -> Iterator[Panel]:
        """Yield a panel for each period. `frame` has the columns region, day, value and period."""
        frame = frame.sort_values(["region", "day"], ignore_index=True)
        if not rule.fixed_period:
            frame["period"] = series_periods(frame)
        if kind == "new" and len(frame):
            frame = self._covered(frame, rule)
        for period, rows in frame.groupby("period"):
            regions, values = rows["region"].to_numpy(np.int32), rows["value"].to_numpy(float)
            dates = rows["day"].to_numpy(np.int64).astype("datetime64[D]")
            spans = rows["span"].to_numpy(float) if kind == "new" and not period else None
            yield Panel(measure, kind, int(period) or None, regions, dates, values, spans)

    def _covered(self, frame: pd.DataFrame, rule: GapRule) -> pd.DataFrame:
        if rule not in self.logs:
            self.logs[rule] = is_log(frame, rule)
        if self.logs[rule]:
            frame = with_zeros(frame, everywhere=bool(rule.chosen))
            self.gaps.add("zero")
            rule = replace(rule, chosen="missing")
        frame, readings = with_spans(frame, rule)
        self.gaps |= readings
        return frame
