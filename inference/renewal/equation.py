"""The renewal equation for one stretch of reports, and its linear approximation.

    local infections(t) = R(t) · Σ generation(s) · (local + imported infections)(t − s)
    expected report     = Σ over its days of weekday share(t) · Σ delay(s) · local infections(t − s)

The unknowns are the logarithms of local infections, so that each R and each report depends on a
few neighbouring days, and every matrix is banded. Reports are negative binomial.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from flatcurve.core.values import Floats
from flatcurve.inference.counts.reports import WEEK, Reports
from flatcurve.inference.renewal import banded
from flatcurve.inference.renewal.intervals import mean_days

# Infections grow about exponentially in the days before the equation can apply.
SEED_BEND, SEED_GROWTH, SEED_LEVEL = 0.01, 0.3, 5.0  # standard deviations
SURPRISING = 2.0  # the standard deviations by which a last report must miss


class RenewalEquation:
    """The equation's terms. Arrays over days start on `first_day`, before the first report."""

    def __init__(
        self,
        reports: Reports,
        last_day: int,
        generation: Floats,
        delay: Floats,
        imported: Reports | None = None,
    ) -> None:
        self.reports, self.generation, self.delay = reports, generation, delay
        self.seeded = len(generation)
        self.mean_delay = mean_days(delay)
        self.first_day = reports.first_day - max(len(delay), self.seeded + self.mean_delay)
        self.days = np.arange(self.first_day, last_day + 1)
        self.rows = reports.ends - self.first_day
        self.reach = len(delay) + int(reports.spans.max()) - 1
        self.width = max(self.reach, self.seeded + 2)
        self.imports = (
            np.zeros(len(self.days)) if imported is None else self._by_infection(imported)
        )
        self.guess = np.log(self._by_infection(reports) + 0.2)
        self._fixed: dict[float, tuple[Floats, float]] = {}  # the likelihood's terms, by size
        self.use_weekdays(np.ones(WEEK))

    def _by_infection(self, reports: Reports) -> Floats:
        """A rough count of each day's infections: the daily rate around the day of their report."""
        rates = np.maximum(reports.counts, 0) / (reports.spans * reports.reported)
        days = np.arange(reports.first_day, reports.last_day + 1)
        daily = np.interp(days, reports.ends - (reports.spans - 1) / 2, rates)
        sums = (np.convolve(values, np.ones(WEEK))[3:-3] for values in (daily, np.ones(len(days))))
        return np.interp(self.days + self.mean_delay, days, np.divide(*sums))

    def use_weekdays(self, shares: Floats) -> None:
        reports, back = self.reports, np.arange(self.reports.spans.max())
        covered = shares[(reports.ends[:, None] - back) % WEEK] * (back < reports.spans[:, None])
        spread = np.array([np.pad(self.delay, (lag, back[-1] - lag)) for lag in back])
        self.reporting = covered @ spread * reports.reported[:, None]  # [report, lag]

    @cached_property
    def seeding(self) -> Floats:
        """The rows of the prior on the first days."""
        rows = np.zeros((len(self.days), 3))
        rows[0, 0], rows[1, :2] = 1 / SEED_LEVEL, np.array([1, -1]) / SEED_GROWTH
        rows[2 : self.seeded + 1] = np.array([1, -2, 1]) / SEED_BEND
        return rows

    def widen_last_report(self, expected: Floats) -> None:
        """One day far from a smooth fit must not turn the trend before the next bears it out."""
        reports = self.reports
        misses = np.log((reports.counts + 1) / (expected + 1))
        sd = max(np.quantile(np.abs(misses[-4 * WEEK :]), 0.68), (expected[-1] + 1) ** -0.5)
        if reports.spans[-1] < WEEK and abs(misses[-1]) > SURPRISING * sd:
            log_sd = np.r_[reports.log_sd[:-1], np.hypot(reports.log_sd[-1], misses[-1])]
            self.reports, self._fixed = replace(reports, log_sd=log_sd), {}

    def awaited(self) -> NDArray[np.bool_]:
        """The last days, whose infections have not long been showing in the reports."""
        last = self.reports[-1:]
        return self.days > last.last_day - self.mean_delay - max(WEEK, last.spans[0])

    def sizes(self, size: float) -> Floats:
        """Each report's dispersion, given that of one whole day."""
        return 1 / (1 / (size * self.reports.spans) + self.reports.log_sd**2)

    def log_likelihood(self, expected: Floats, size: float) -> float:
        counts = self.reports.counts
        if size not in self._fixed:
            sizes = self.sizes(size)
            self._fixed[size] = sizes, (gammaln(counts + sizes) - gammaln(sizes)).sum()
        sizes, fixed = self._fixed[size]
        odds = expected / sizes
        return float(fixed + counts @ np.log(odds) - (counts + sizes) @ np.log1p(odds))


@dataclass
class Linearised:
    """Log R and the expected reports at some log infections, with their derivatives as rows."""

    equation: RenewalEquation
    point: Floats

    def __post_init__(self) -> None:
        equation, local = self.equation, np.exp(self.point)
        seeded, generation = equation.seeded, equation.generation
        load = np.convolve(local + equation.imports, generation)[seeded : len(local)]
        self.log_r = np.zeros(len(local))  # and 0 on the seeded days, which have none
        self.log_r[seeded:] = self.point[seeded:] - np.log(load)
        self.d_log_r = np.zeros((len(local), seeded + 2))
        infectors = banded.lagged(local, seeded)[seeded:] * generation
        self.d_log_r[seeded:, :seeded] = -infectors / load[:, None]
        self.d_log_r[seeded:, 0] = 1
        parts = banded.lagged(local, equation.reach)[equation.rows] * equation.reporting
        self.expected = parts.sum(axis=1)
        self.d_log_expected = np.zeros((len(local), equation.reach))
        self.d_log_expected[equation.rows] = parts / self.expected[:, None]

    def data_terms(self, size: float) -> tuple[Floats, Floats]:
        """The Fisher information of the reports, and the gradient of their log likelihood."""
        equation = self.equation
        spread = 1 + self.expected / equation.sizes(size)
        weights, pull = np.zeros((2, len(self.point)))
        weights[equation.rows] = np.sqrt(self.expected / spread)
        pull[equation.rows] = (equation.reports.counts - self.expected) / spread
        information = banded.gram(self.d_log_expected * weights[:, None], equation.width)
        return information, banded.transposed_times(self.d_log_expected, pull)

    def expected_after(self, move: Floats) -> Floats:
        change = banded.times(self.d_log_expected, move)[self.equation.rows]
        return self.expected * np.exp(change.clip(-30, 30))
