"""Learn how counts fill in, from a file's earlier versions.

What share of its final value does a count have at each age? Old counts are taken as final. Going
from the oldest age to the youngest, each earlier version's count of that age is set against
today's value, itself grossed up by the share of its present age. Insurers call this the chain
ladder. Recent versions count for more, and regions share what they have in common.
"""

import numpy as np
from numpy.typing import NDArray

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.data.dataset import Dataset
from flatcurve.data.history import History
from flatcurve.data.observations import Completeness
from flatcurve.inference.counts.reports import WEEK, Days

SETTLING_DAYS, SETTLING_REPORTS = 56, 5  # the age at which a daily count, and any other, is final
MEMORY_DAYS, MEMORY_VERSIONS = 21, 12  # an older version's weight fades over the longer of these
OTHER_WEEKDAY = 0.1  # the weight of a daily version from another weekday than the last one's
SIZABLE = 20  # a count this large says half as much of its share as any count can
POOLED_SHARE, POOLED_VARIANCE = 2.0, 5.0  # how many of a region's own counts all regions are worth
DISTINCT, HABIT = 4.0, 3  # the standard errors, and the further counts, that set a region apart
REDEFINED = 1.25  # a count that was once over this share of its final value says nothing of delays
OUTLIER_DEGREES = 2
PRIOR_SD = 0.4  # of the missing share, before any version has shown how it varies
SMALLEST_SHARE = 0.002
NEGLIGIBLE = 0.002


Learned = dict[str, dict[Measure, Completeness]]


def completeness(dataset: Dataset) -> Learned:
    """How complete the last counts are, for each region in which they are not final."""
    learned: Learned = {}
    for history in dataset.history:
        if history.counts == "active" or len(np.unique(history.dates)) < 3:
            continue
        dates, shares, log_sd = chain_ladder(history, len(dataset.region_names))
        unsettled = (np.abs(shares - 1) > NEGLIGIBLE) | (log_sd > 5 * NEGLIGIBLE)
        for region in np.flatnonzero(unsettled.any(axis=1)):
            learned.setdefault(dataset.region_names[region], {})[history.measure] = Completeness(
                dates=dates.astype("datetime64[D]"), shares=shares[region], doubts=log_sd[region]
            )
    return learned


class _Versions:
    """A look-up of the new counts that were known on any day."""

    def __init__(self, history: History, regions: int) -> None:
        self.history, self.regions = history, np.arange(regions)[:, None]
        self.dates, date_of = np.unique(history.dates.astype(np.int64), return_inverse=True)
        self.published, of = np.unique(history.published.astype(np.int64), return_inverse=True)
        self.cells = history.regions.astype(np.int64) * len(self.dates) + date_of
        self.keys = self.cells * len(self.published) + of

    def counts(self, dates: Days, versions: Days) -> Floats:
        """New counts as [region, pair], for positions in `dates` and `published`, or NaN."""
        values = self._values(dates, versions)
        if self.history.counts == "total":
            values -= np.where(dates > 0, self._values(np.maximum(dates - 1, 0), versions), np.nan)
        return values

    def _values(self, dates: Days, versions: Days) -> Floats:
        cells = self.regions * len(self.dates) + dates
        rows = np.searchsorted(self.keys, cells * len(self.published) + versions, "right") - 1
        known = (rows >= 0) & (self.cells[rows] == cells)
        return np.where(known, self.history.values[rows], np.nan)


def chain_ladder(history: History, regions: int) -> tuple[Days, Floats, Floats]:
    """The dates that may still be filling in, with their shares and log sds as [region, date]."""
    versions = _Versions(history, regions)
    spacing = int(np.median(np.diff(versions.dates[-10:])))
    weights = _version_weights(versions.published, spacing)
    used = np.flatnonzero(weights > 0.01 * OTHER_WEEKDAY)
    ages = (versions.published[used, None] - versions.dates) // spacing  # [version, date]
    ages_now = (versions.published[-1] - versions.dates) // spacing
    young = ages_now <= (SETTLING_DAYS // spacing if spacing < WEEK else SETTLING_REPORTS)
    shares, log_sd = np.ones((regions, len(ages_now))), np.zeros((regions, len(ages_now)))
    for age in np.unique(ages_now[young])[::-1]:
        which, dates = np.nonzero((ages == age) & (ages_now > age))
        then = versions.counts(dates, used[which])
        now = versions.counts(dates, np.full_like(dates, len(versions.published) - 1))
        # Where no version had a count so young, the next older age is the best guess.
        if found := _share(then, now / shares[:, dates], weights[used[which]]):
            shares[:, ages_now <= age], log_sd[:, ages_now <= age] = found
    return versions.dates[young], shares[:, young], log_sd[:, young]


def _version_weights(published: Days, spacing: int) -> Floats:
    """Weights that fade by order and not by date, so that a pause in publishing loses nothing."""
    step = np.median(np.diff(published[-MEMORY_VERSIONS:])) if len(published) > 1 else WEEK
    weights = np.exp(-np.arange(len(published))[::-1] / max(MEMORY_DAYS / step, MEMORY_VERSIONS))
    if spacing < WEEK and step < WEEK:
        weights[(published - published[-1]) % WEEK != 0] *= OTHER_WEEKDAY
    return weights


def _share(then: Floats, final: Floats, weights: Floats) -> tuple[Floats, Floats] | None:
    """Each region's share and log sd, from counts of one age and their final values by pair."""
    usable: NDArray[np.bool_] = (then >= 0) & (final > 0) & (then <= REDEFINED * final + 1)
    if not usable.any():
        return None
    final = np.where(usable, final, 1)
    seen = np.where(usable, np.minimum(then / final, REDEFINED), 1)
    weights = usable * weights * final / (final + SIZABLE)

    robust = weights
    for step in range(4):
        # Start from the share of all, so that one lapse is an outlier and not a region's habit.
        share, error = (
            shrink_to_mean(seen, robust) if step else (np.average(seen, weights=weights), 0)
        )
        share = np.maximum(share, SMALLEST_SHARE)
        chance = share * np.abs(1 - share) / final  # the variance of reporting case by case
        squares = (seen - share) ** 2
        excess, total = squares - chance, robust.sum(axis=1, keepdims=True)
        own = (robust * excess).sum(axis=1, keepdims=True)
        variance = (own + POOLED_VARIANCE * np.average(excess, weights=robust)) / (
            total + POOLED_VARIANCE
        )
        variance = np.maximum(variance, 0) + error
        variance += (PRIOR_SD * np.minimum(share, 1 - share)) ** 2 / (1 + weights.sum())
        surprise = squares / (variance + chance + 1e-6)
        robust = weights * np.minimum((OUTLIER_DEGREES + 2) / (OUTLIER_DEGREES + surprise), 1)
    return share, np.minimum(np.sqrt(variance) / share, 1)


def shrink_to_mean(seen: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each region's mean, shrunk to that of all as far as chance explains, and its variance."""
    overall = np.average(seen, weights=weights)
    total = weights.sum(axis=1, keepdims=True) + 1e-12
    means = (weights * seen).sum(axis=1, keepdims=True) / total
    effective = total**2 / ((weights**2).sum(axis=1, keepdims=True) + 1e-12)  # counts
    scatter = (weights * (seen - means) ** 2).sum(axis=1, keepdims=True) / total
    spare = np.maximum(effective - 1, 0)
    usual = (effective * scatter).sum() / (spare.sum() + 1e-9) if spare.any() else 1.0
    errors = (
        (effective * scatter + POOLED_VARIANCE * usual)
        / (spare + POOLED_VARIANCE)
        / (effective + 1e-9)
    )
    gaps = np.where(total > 1e-9, means - overall, 0)
    # A region that keeps standing far from the rest is believed, however small its counts.
    distinct = np.maximum(gaps**2 - DISTINCT**2 * errors, 0) * (spare >= HABIT)
    trust = np.maximum(total / (total + POOLED_SHARE), distinct / (distinct + errors + 1e-12))
    return overall + trust * gaps, trust**2 * np.minimum(errors, 1)
