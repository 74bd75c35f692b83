"""A fixed-lag smoother (Kitagawa, 1996): a day's state is that of the ancestors of later particles.

Traced back far enough, all particles have one ancestor. So days are settled in blocks, as soon as
`lag` days of reports have followed them. That also bounds the memory. A path is therefore one run
only within a block, and within the last `lag` days.
"""

from dataclasses import dataclass

import numpy as np

from flatcurve.inference.methods.particle.plan import BLOCK


@dataclass(frozen=True)
class _Stretch:
    first_day: int
    values: np.ndarray  # quantities by days by particles, before they were resampled
    parents: np.ndarray  # for each particle afterwards, its place among those


class Smoother:
    """The paths of all filters. Particles lie filter after filter, as do the `each` paths."""

    def __init__(self, quantities: int, days: int, filters: int, each: int, lag: int) -> None:
        self.filters, self.each, self.lag = filters, each, lag
        self.paths = np.empty((quantities, filters * each, days + 1), np.float32)
        self.distinct = np.zeros((filters, days + 1))  # the effective number of each day's paths
        self.origins = np.zeros(filters * each, int)  # the particle that each path starts from
        self.waiting: list[_Stretch] = []

    def add(self, first_day: int, values: np.ndarray, parents: np.ndarray) -> None:
        self.waiting.append(_Stretch(first_day, values, parents))
        today = first_day + values.shape[1] - 1
        if today - self.waiting[0].first_day >= self.lag + BLOCK:
            self.settle(today - self.lag)

    def settle(self, until: float = np.inf) -> np.ndarray:
        """Settle the days `until` one, and return the particles that their paths lead to."""
        size = len(self.waiting[-1].parents) // self.filters
        # Resampling leaves relatives side by side, so even steps give the most varied paths.
        within = ((np.arange(self.each) + 0.5) * size / self.each).astype(int)
        chosen = latest = (size * np.arange(self.filters)[:, None] + within).ravel()
        kept = []
        for stretch in reversed(self.waiting):
            chosen = stretch.parents[chosen]
            days = slice(stretch.first_day, stretch.first_day + stretch.values.shape[1])
            if days.stop - 1 > until:
                kept.append(stretch)
                continue
            self.paths[:, :, days] = stretch.values[:, :, chosen].transpose(0, 2, 1)
            rows = chosen.reshape(self.filters, self.each)
            alike = (rows[:, :, None] == rows[:, None]).sum(axis=(1, 2))
            self.distinct[:, days] = (self.each**2 / alike)[:, None]
            if stretch.first_day == 0:
                self.origins = chosen
        self.waiting = kept[::-1]
        return latest
