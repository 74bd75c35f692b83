"""Fill one generation from a pool, and top it up until it can be relied on.

A fit's last runs go to the end of the headline's 95% interval that is least settled. Only one
particle in forty lies beyond an end. Where the tail is long, as R0's is when the counts say little
of it, chance would move that end by a quarter from one seed to the next.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.methods.smc.fields import SmcSettings
from flatcurve.inference.methods.smc.pool import ParticlePool, is_heavy
from flatcurve.inference.methods.smc.rejection import Accepted
from flatcurve.inference.posterior import effective_size, weighted_quantiles

# The pool's effective size, as a share of the particles.
_WORTH, _WORTH_AT_LAST, _WORTH_AFTER_TAILS = 0.3, 1.2, 0.5
_TOP_UPS = 4  # at most, for each reason; one adds half the particles
_END, _TAIL = 0.025, 0.06  # shares of the weight
_ERROR = 0.025  # of an end's logarithm, with 1,000 particles
STRESS = 25  # how much more a particle in the tail counts when the proposal is fitted


@dataclass
class GenerationSampler:
    pool: ParticlePool
    settings: SmcSettings
    epsilon: float
    budget: int
    seed: list[int]
    on_progress: Callable[[float], None]
    headline: Callable[[Floats], Floats] | None  # of points
    least_sound: float  # a lower acceptance is the proposal's fault, and does not end the fit
    rounds: int = 0
    simulations: int = 0
    acceptance: float = 0  # without the runs that were aimed at a tail

    def generation(self, rng: np.random.Generator) -> Accepted | None:
        """The generation's particles, or None if the budget does not reach to the first round."""
        count = self.settings.particles
        if not self._add(count):
            return None
        fresh = self.pool.unscreened
        for top_up in range(_TOP_UPS + 1):
            self.acceptance = fresh / self.simulations
            wanted = count * (_WORTH_AT_LAST if self._is_last else _WORTH)
            if top_up == _TOP_UPS or effective_size(self.pool.weighted()[1]) >= wanted:
                break
            if self._add(count // 2):
                fresh += self.pool.unscreened
        headline = self.headline if self._is_last else None
        if headline:
            rounds = self.rounds
            self._settle_tails(headline)
            if self.rounds > rounds:
                self._even_out()
        return Accepted(*self.pool.particles(count, rng, headline), self.simulations, self.epsilon)

    @property
    def _is_last(self) -> bool:
        settings = self.settings
        spent = self.least_sound <= self.acceptance < settings.min_acceptance
        return spent or self.epsilon <= settings.min_epsilon

    def _settle_tails(self, headline: Callable[[Floats], Floats]) -> None:
        for _ in range(_TOP_UPS):
            points, weights = self.pool.weighted()
            if not (tail := unsettled_tail(headline(points), weights, self.settings.particles)):
                return

            def stress(points: Floats, tail: tuple[float, float] = tail) -> Floats:
                values = headline(points)
                return np.where((values >= tail[0]) & (values <= tail[1]), STRESS, 1.0)

            self._add(self.settings.particles // 2, stress)

    def _even_out(self) -> None:
        """Add rounds while a particle is heavy, as one from a thinly covered spot can be."""
        count = self.settings.particles
        for _ in range(_TOP_UPS):
            weights = self.pool.weighted()[1]
            enough = effective_size(weights) >= _WORTH_AFTER_TAILS * count
            if enough and not is_heavy(weights).any():
                return
            self._add(count // 2)

    def _add(self, count: int, stress: Callable[[Floats], Floats] | None = None) -> bool:
        if (left := self.budget - self.simulations) <= 0:
            return False
        seed, self.rounds = [*self.seed, self.rounds], self.rounds + 1
        used = self.pool.add(count, self.epsilon, left, seed, self.on_progress, stress)
        self.simulations += used or left
        return used is not None


def unsettled_tail(values: Floats, weights: Floats, particles: int) -> tuple[float, float] | None:
    """The range of `values` to aim at, or None if both ends are known well enough."""
    if not (np.isfinite(values) & (values > 0)).all():
        return None
    low, high = (_error_of_upper_end(sign * np.log(values), weights) for sign in (-1, 1))
    if max(low, high) <= _ERROR * np.sqrt(1000 / particles):
        return None
    below, above = weighted_quantiles(values, weights, [_TAIL, 1 - _TAIL])
    return (above, np.inf) if high > low else (0, below)


def _error_of_upper_end(values: Floats, weights: Floats) -> float:
    """The error of the weight beyond the end, times the slope of the quantiles around it."""
    inner, end, outer = weighted_quantiles(values, weights, [1 - 2 * _END, 1 - _END, 1 - _END / 2])
    of_share = np.sqrt(weights**2 @ ((values >= end) - _END) ** 2)
    return float(of_share / _END * (outer - inner) / np.log(4))
