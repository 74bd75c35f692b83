"""Prior distributions.

Every method works on a prior's own scale: the parameter itself for a uniform prior, and its
logarithm otherwise. Densities are taken on that scale too, so no Jacobian is ever needed.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import ConfigDict, model_validator

from flatcurve.core.values import Floats, Value
from flatcurve.inference.wording import setting
from flatcurve.models.description import Distribution

Z_975 = 1.959964


class Prior(Value):
    """Uniform and log-uniform take `low` and `high`; log-normal takes `median` and `sd`."""

    model_config = ConfigDict(allow_inf_nan=False)

    distribution: Distribution = "uniform"
    low: float | None = None
    high: float | None = None
    median: float | None = None
    sd: float | None = None  # of the logarithm

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.distribution == "log-normal":
            if self.median is None or self.sd is None or self.median <= 0 or self.sd < 0:
                raise ValueError("a log-normal prior needs a median above 0 and an sd of 0 or more")
        elif self.low is None or self.high is None:
            raise ValueError("the prior needs both a low and a high bound")
        elif self.low > self.high:
            raise ValueError(f"the low bound, {self.low:g}, is above the high bound, {self.high:g}")
        elif self.distribution == "log-uniform" and self.low <= 0:
            raise ValueError("a log-uniform prior needs a low bound above 0")
        return self

    @property
    def bounded(self) -> bool:
        return self.distribution != "log-normal"

    @property
    def span(self) -> tuple[float, float]:
        """The bounds, or the central 95% of a prior that has none."""
        if self.bounded:
            return self.low or 0.0, self.high or 0.0
        spread = math.exp(min(Z_975 * (self.sd or 0.0), 300))
        return (self.median or 1.0) / spread, (self.median or 1.0) * spread

    def __str__(self) -> str:
        if not self.bounded:
            return f"log-normal around {setting(self.median or 0)}, sd {setting(self.sd or 0)}"
        low, high = map(setting, self.span)
        if low == high:
            low, high = (f"{bound:,.10g}" for bound in self.span)
        return f"{self.distribution} from {low} to {high}"


@dataclass(frozen=True)
class JointPrior:
    """Independent priors over points, which are arrays of parameters by draws.

    `low`, `high`, `mean` and `sd` are parameters by 1. A density has one value for each draw.
    """

    names: tuple[str, ...]
    low: Floats
    high: Floats
    mean: Floats
    sd: Floats  # infinite where the prior is flat
    logged: tuple[bool, ...]
    whole: tuple[bool, ...]

    @classmethod
    def of(
        cls,
        priors: dict[str, Prior],
        whole: frozenset[str] = frozenset(),
        limits: dict[str, tuple[float, float]] | None = None,
    ) -> Self:
        """The joint prior. `limits` cut unbounded tails where a parameter loses its meaning."""
        columns = []
        for name, prior in priors.items():
            mean, sd = 0.0, math.inf
            low, high = prior.span
            if not prior.bounded:
                mean, sd = math.log(prior.median or 1), prior.sd or 0.0
                low, high = (limits or {}).get(name, (0, math.inf))
            elif name in whole:
                # Values are rounded, so the end values need their half steps outside the bounds.
                low = math.ceil(low) - 0.5 if low >= 1 or prior.distribution == "uniform" else low
                high = math.floor(high) + 0.5
            if prior.distribution != "uniform":
                low, high = math.log(low) if low > 0 else -math.inf, math.log(high)
            columns.append((low, high, mean, sd))
        low_, high_, mean_, sd_ = np.reshape(columns, (-1, 4)).T[:, :, None]
        logged = tuple(prior.distribution != "uniform" for prior in priors.values())
        return cls(
            tuple(priors), low_, high_, mean_, sd_, logged, tuple(n in whole for n in priors)
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.quantiles(rng.random((len(self.names), count)))

    def draw_evenly(self, rng: np.random.Generator, count: int) -> Floats:
        """A Latin hypercube: each parameter takes the middles of `count` equal slices."""
        slices = rng.permuted(np.tile(np.arange(count), (len(self.names), 1)), axis=1)
        return self.quantiles((slices + 0.5) / count)

    def quantiles(self, shares: Floats) -> Floats:
        from scipy.special import ndtr, ndtri

        points = shares.copy()
        for row, low, high, mean, sd in zip(
            points, self.low, self.high, self.mean, self.sd, strict=True
        ):
            if np.isinf(sd):
                row[:] = low + (high - low) * row
            else:
                first, last = ndtr((low - mean) / sd), ndtr((high - mean) / sd)
                row[:] = mean + sd * ndtri(first + (last - first) * row)
        return points

    def contains(self, points: Floats) -> np.ndarray:
        return np.asarray(((points > self.low) & (points < self.high)).all(axis=0))

    def log_density(self, points: Floats) -> Floats:
        """The log density of each draw, up to a constant."""
        return np.where(self.contains(points), self.log_densities(points).sum(axis=0), -np.inf)

    def log_densities(self, points: Floats) -> Floats:
        """The log density of each parameter within its bounds, up to a constant."""
        return -0.5 * ((points - self.mean) / self.sd) ** 2

    def values(self, points: Floats) -> dict[str, Floats]:
        """Each row of the points on the model's scale, by name. `points` is the inverse."""
        values = {}
        for name, row, logged, whole in zip(
            self.names, points, self.logged, self.whole, strict=True
        ):
            value = np.exp(row) if logged else row
            values[name] = np.rint(value) if whole else value
        return values

    def points(self, values: dict[str, Floats]) -> Floats:
        pairs = zip(self.names, self.logged, strict=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.array([np.log(values[n]) if logged else values[n] for n, logged in pairs])
