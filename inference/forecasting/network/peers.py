"""The regions of a data set, which inform one another's forecasts."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from data.dataset import Dataset
from data.observations import Observations
from flatcurve.measures import Measure
from flatcurve.values import Floats
from inference.counts.filling import select
from inference.counts.reports import EPOCH, reports_of
from inference.forecasting.network.features import Features
from inference.forecasting.network.layers import HORIZONS, MEDIAN, predict
from inference.forecasting.network.weeks import Weeks, weeks_to
from inference.forecasting.network.widths import HELD_DAILY, HELD_WEEKLY, stretch

CHECKED_WEEKS, MOST_CHECKED = 104, 4000  # the past forecasts that set the widths


class Advice(NamedTuple):
    levels: Floats  # quantiles of log(count + 1), as [week ahead, level]
    regions: int  # that have a count for the last week


class Peers:
    """Runs the network once for all regions, from any day, on the counts up to that day."""

    def __init__(self, regions: Sequence[Observations], versioned: bool = False) -> None:
        self.regions = {one.region: one for one in sorted(regions, key=lambda one: one.region)}
        self.versioned = versioned or any(one.completeness for one in regions)
        self._rows = {name: row for row, name in enumerate(self.regions)}
        self._found: dict[tuple[Measure, int, bool], tuple[Floats, int]] = {}

    @classmethod
    def of(cls, dataset: Dataset) -> "Peers":
        return cls(select(dataset, dataset.region_names), bool(dataset.history))

    @cached_property
    def last_day(self) -> int:
        every = (series for one in self.regions.values() for series in one.series.values())
        return EPOCH + max(int(one.dates[-1].astype(int)) for one in every if len(one.dates))

    def advice(self, region: str, measure: Measure, day: int, settled: bool) -> Advice | None:
        """None if the region's week to `day` is unknown.

        Unless that count is `settled`, or nowcast from its versions, the network allows for the
        late reports that most sources have.
        """
        key = (measure, day, settled or self.versioned)
        if key not in self._found:
            regions, cutoff = self.regions.values(), date.fromordinal(day)
            weeks = weeks_to(
                day,
                [reports_of(one, measure, cutoff) for one in regions],
                np.array([one.population or np.nan for one in regions]),
            )
            current = int(np.isfinite(weeks.counts[:, -1]).sum())
            self._found[key] = coming_levels(weeks, key[-1]), current
        levels, current = self._found[key]
        own = levels[self._rows[region]]
        return Advice(own, current) if np.isfinite(own).all() else None


def coming_levels(weeks: Weeks, settled: bool) -> Floats:
    """As [region, horizon, level], and NaN for a region whose last week is unknown."""
    features, (regions, length) = Features(weeks), weeks.counts.shape
    past = np.isfinite(weeks.counts[:, :-1])
    past[:, : max(length - CHECKED_WEEKS, 2)] = False
    rows, times = np.nonzero(past)
    chosen = np.random.default_rng(0).permutation(len(rows))[:MOST_CHECKED]
    rows, times = rows[chosen], times[chosen]

    cells = np.r_[np.arange(regions), rows], np.r_[np.full(regions, length - 1), times]
    changes = predict(features.at(cells, settled | (cells[1] < length - 1)))
    levels = features.level[cells][:, None, None] + changes
    coming, earlier = levels[:regions], levels[regions:]
    padded = np.pad(features.level, [(0, 0), (0, HORIZONS)], constant_values=np.nan)
    outcomes = padded[rows[:, None], times[:, None] + np.arange(1, HORIZONS + 1)]
    counts, ages = weeks.counts[rows, times], length - 1.0 - times
    daily = 2 * np.isfinite(weeks.late[rows, times]).sum() > len(rows)
    factors = [
        [stretch(earlier[:, week], outcomes[:, week], counts, ages, held)]
        for week, held in enumerate(HELD_DAILY if daily else HELD_WEEKLY)
    ]
    median = coming[..., MEDIAN, None]
    return median + np.array(factors) * (coming - median)
