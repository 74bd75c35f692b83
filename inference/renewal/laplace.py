"""The posterior of log R under one prior and one dispersion, by a Laplace approximation."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.renewal import banded
from flatcurve.inference.renewal.equation import Linearised, RenewalEquation

# Where counts say little, log R is drawn to 0, as by one measurement of sd 1 in this many days.
ANCHOR_DAYS = 20
MOST_STEPS = 25


@dataclass(frozen=True)
class Walk:
    """The prior of log R. Each day's step repeats `momentum` of the last, and has this sd."""

    sd: float | Floats  # one for all days, or for each
    momentum: float = 0


@dataclass(frozen=True)
class LaplaceFit:
    evidence: float
    move: Floats  # from the point of linearisation to the mode
    log_r: Floats
    cholesky: banded.Cholesky


class _Prior(NamedTuple):
    """All that a fit needs of its walk, whatever the dispersion."""

    band: Floats
    gradient: Floats
    root: banded.Cholesky  # of the precision of log R
    half_log_determinant: float


class Laplace:
    """Fits around one point. They share its matrices, so each costs little more than a Cholesky."""

    def __init__(self, equation: RenewalEquation, point: Floats) -> None:
        self.equation, self.point, self.at = equation, point, Linearised(equation, point)
        self._data: dict[float, tuple[Floats, Floats]] = {}
        self._priors: dict[Walk, _Prior] = {}
        self._walks: dict[float, tuple[Floats, Floats, Floats]] = {}
        origin = point - equation.guess[0]
        self._seeding = banded.times(equation.seeding, origin)
        self._band = banded.gram(self.at.d_log_r, equation.width) / ANCHOR_DAYS
        self._band[:, :3] += banded.gram(equation.seeding, 3)
        self._gradient = -banded.transposed_times(self.at.d_log_r, self.at.log_r) / ANCHOR_DAYS
        self._gradient -= banded.transposed_times(equation.seeding, self._seeding)

    def _differences(self, momentum: float) -> Floats:
        """Rows that turn log R into what is new in each day's step, scaled to the step's sd."""
        rows, first = np.zeros((len(self.point), 3)), self.equation.seeded + 1
        rows[first] = [1, -1, 0]
        rows[first + 1 :] = np.array([1, -1 - momentum, momentum]) / np.sqrt(1 - momentum**2)
        return rows

    def _terms(self, rows: Floats) -> tuple[Floats, Floats, Floats]:
        """The rows' precision for log R, and their information and gradient for log infections."""
        d_log_r = self.at.d_log_r
        chained = rows[:, :1] * d_log_r
        for lag in (1, 2):
            chained[lag:, lag:] += rows[lag:, lag, None] * d_log_r[:-lag, :-lag]
        gradient = -banded.transposed_times(chained, banded.times(rows, self.at.log_r))
        return banded.gram(rows, 3), banded.gram(chained, self.equation.width), gradient

    def _prior(self, walk: Walk) -> _Prior:
        if isinstance(walk.sd, np.ndarray):
            return self._anchored(*self._terms(self._differences(walk.momentum) / walk.sd[:, None]))
        if walk.momentum not in self._walks:
            self._walks[walk.momentum] = self._terms(self._differences(walk.momentum))
        if walk not in self._priors:
            scaled = (term / walk.sd**2 for term in self._walks[walk.momentum])
            self._priors[walk] = self._anchored(*scaled)
        return self._priors[walk]

    def _anchored(self, precision: Floats, band: Floats, gradient: Floats) -> _Prior:
        precision[:, 0] += 1 / ANCHOR_DAYS
        root = banded.Cholesky(precision)
        return _Prior(
            band + self._band, gradient + self._gradient, root, root.half_log_determinant()
        )

    def fit(self, walk: Walk, size: float) -> LaplaceFit:
        """One Gauss-Newton step, and the evidence where it lands."""
        if size not in self._data:
            self._data[size] = self.at.data_terms(size)
        (information, pull), prior = self._data[size], self._prior(walk)
        cholesky = banded.Cholesky(information + prior.band)
        move = cholesky.solve(pull + prior.gradient)
        log_r = self.at.log_r + banded.times(self.at.d_log_r, move)
        seeding = self._seeding + banded.times(self.equation.seeding, move)
        evidence = (
            self.equation.log_likelihood(self.at.expected_after(move), size)
            - (prior.root.quadratic_form(log_r) + seeding @ seeding) / 2
            + prior.half_log_determinant
            - cholesky.half_log_determinant()
        )
        return LaplaceFit(float(evidence), move, log_r, cholesky)

    @cached_property
    def _d_log_r(self) -> Floats:
        return np.asfortranarray(banded.dense(self.at.d_log_r))

    def errors(self, fit: LaplaceFit) -> Floats:
        """A row for each day, whose inner products are the posterior covariances of log R."""
        return fit.cholesky.whiten(self._d_log_r)

    def settled(self, walk: Walk, size: float, within: float) -> "Laplace":
        """The approximation around the mode, reached by steps of at most 1."""
        laplace = self
        for _ in range(MOST_STEPS):
            move = laplace.fit(walk, size).move
            if (longest := np.abs(move).max()) < within:
                break
            laplace = Laplace(self.equation, laplace.point + move / max(1, longest))
        return laplace
