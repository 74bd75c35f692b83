"""Observed series placed on the model's days, and the model's output placed on theirs."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.data.observations import Observations, Series
from flatcurve.models.description import STAND_INS


def stand_in_for_cases(
    observations: Observations, observed: Collection[Measure], asked: Sequence[Measure]
) -> Measure | None:
    """What is compared as the model's cases, since it is not among the measures `observed`.

    That is the one series `asked` for, or else admissions where the data have no cases.
    """
    held = observations.series
    if asked:
        lone = len(asked) == 1 and asked[0] in {*held} - {*observed} and asked[0] in STAND_INS
        return asked[0] if lone and "cases" in observed else None
    lacking = "cases" not in held and "active" not in held and "admissions" not in observed
    return "admissions" if lacking and "admissions" in held and "cases" in observed else None


def delayed_measure(
    observations: Observations, observed: Collection[Measure], asked: Sequence[Measure]
) -> Measure:
    """The data's measure to whose date a model's delay runs."""
    if stand_in := stand_in_for_cases(observations, observed, asked):
        return stand_in
    in_hospital = {"admissions", "hospitalised"} & {*observed} & {*(asked or observations.series)}
    return "admissions" if in_hospital else "cases"


def with_stand_in(
    observations: Observations, observed: Collection[Measure], asked: Sequence[Measure] = ()
) -> Observations:
    if not (stand_in := stand_in_for_cases(observations, observed, asked)):
        return observations
    # The other counts of cases would not be on the stand-in's scale.
    others = {} if asked else observations.series
    series = {"cases": observations.series[stand_in]} | others
    return observations.model_copy(update={"series": series})


def observed_series(
    observations: Observations, deaths_removed: bool = False
) -> dict[Measure, Series]:
    """The measures as a fit sees them: active cases are cases minus recovered, unless given."""
    series = dict(observations.series)
    if deaths_removed and "deaths" in series and "recovered" in series:
        series["recovered"] = _combine(series["recovered"], series["deaths"], +1)
    if "active" not in series and "cases" in series and "recovered" in series:
        active = _combine(series["cases"], series["recovered"], -1)
        series["active"] = Series(
            dates=active.dates,
            total=np.maximum(active.total, 0),
            new=np.full(len(active.dates), np.nan),
            counts="active",
            period=active.period,
        )
    return series


def _combine(a: Series, b: Series, sign: int) -> Series:
    dates, in_a, in_b = np.intersect1d(a.dates, b.dates, return_indices=True)
    total = a.total[in_a] + sign * b.total[in_b]
    return Series(dates=dates, total=total, new=np.diff(total, prepend=np.nan), period=a.period)


def between(series: Series, start: np.datetime64, end: np.datetime64) -> Series:
    return series.take((series.dates >= start) & (series.dates <= end))


@dataclass(frozen=True)
class Target:
    """One measure, on the days that it was observed.

    `days`, `reported` and `levels` have a value for each observation, and `counted` has one for
    each day of the window.
    """

    days: np.ndarray
    reported: Floats
    levels: Floats  # as reported, but a running total is smoothed so that it never falls
    cumulative: bool
    origin: float | None  # the model's running total is moved to start from this
    counted: np.ndarray  # for each day, whether the rise since the day before was observed

    @classmethod
    def of(cls, series: Series, day_zero: np.datetime64, days: int, aligned: bool) -> "Target":
        """A series as a target. With `aligned`, only what follows its first count is compared."""
        observed = (series.dates - day_zero).astype(int)
        counted = np.ones(days + 1, dtype=bool)
        if series.counts == "active":
            return cls(observed, series.total, series.total, False, None, counted)
        levels = series.total
        if (np.diff(levels) < 0).any():
            from scipy.optimize import isotonic_regression

            levels = isotonic_regression(levels).x
        for (before, day), span in zip(pairwise(observed), series.days_covered()[1:], strict=True):
            counted[before + 1 : day - span + 1] = False
        if aligned:
            counted[1 : observed[0] + 1] = False
        return cls(observed, series.total, levels, True, levels[0] if aligned else None, counted)

    def place(self, values: Floats, first_day: int, shift: Floats | None) -> tuple[Floats, Floats]:
        """Move a stretch of the model's values (days by runs) onto the scale of the data.

        Returns the shift too, which the next stretch takes up. The first stretch passes None.
        """
        if shift is None:
            shift = np.zeros(values.shape[1]) if self.origin is None else self.origin - values[0]
        missed = ~self.counted[first_day + 1 : first_day + len(values), None]
        if not missed.any():
            return values + shift, shift
        shifts = np.vstack([shift, shift - np.cumsum(np.diff(values, axis=0) * missed, axis=0)])
        return values + shifts, shifts[-1]
