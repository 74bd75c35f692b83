"""Fill one generation: propose, simulate and keep the first runs that fall within epsilon.

Proposals and their random keys come in fixed blocks, each seeded by its number. "First" is by that
order, so the outcome does not depend on the size of the batches, which follows the clock.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.methods.smc.proposal import Proposal
from flatcurve.inference.methods.smc.screen import Screen
from flatcurve.inference.request.priors import JointPrior
from flatcurve.inference.scoring.batches import BatchScorer, Watchable, draw_keys

_BLOCK = 4096
_FIRST_BATCH, _LARGEST_BATCH = 256, 65_536
_BATCH_SECONDS = 0.3  # which bounds the wait for a cancel
_WORTH_A_SCREEN = 0.06  # the acceptance below which learning one costs less than it saves
_LESSONS = 1000  # accepted runs that it learns from, beside twice as many proposals
_LESSON_STREAM = 2**31
_MOST_SURVIVORS = 0.75  # of the particles; the acceptance rate is measured on the others


@dataclass(frozen=True)
class Accepted:
    points: Floats  # parameters by particles
    weights: Floats
    distances: Floats
    simulations: int
    epsilon: float
    chances: Floats | float = 1.0  # with which each passed a screen; the weights allow for them

    @property
    def unscreened(self) -> float:
        """About how many runs would have been accepted with no screen."""
        return float((np.ones(len(self.weights)) / self.chances).sum())


class Proposals:
    def __init__(self, prior: JointPrior, source: JointPrior | Proposal, seed: list[int]) -> None:
        self.prior, self.source, self.seed = prior, source, seed
        self.blocks = 0
        self.share_inside = 1.0  # of the prior's support; from one block, whatever the batches
        self.points = np.empty((len(prior.names), 0))
        self.keys = np.empty(0, dtype=np.uint64)

    def take(self, count: int) -> tuple[Floats, np.ndarray]:
        """The next points, as parameters by `count`, and a random key for each."""
        points, keys = [self.points], [self.keys]
        while sum(map(len, keys)) < count:
            rng = np.random.default_rng([*self.seed, self.blocks])
            self.blocks += 1
            drawn = self.source.draw(rng, _BLOCK)
            # Cutting the proposal to the prior's support scales every weight alike.
            points.append(drawn.compress(self.prior.contains(drawn), axis=1))
            keys.append(draw_keys(rng, points[-1].shape[1]))
            if self.blocks == 1:
                self.share_inside = (len(keys[-1]) + 1) / (_BLOCK + 1)
        all_points, all_keys = np.concatenate(points, axis=1), np.concatenate(keys)
        self.points, self.keys = all_points[:, count:], all_keys[count:]
        return all_points[:, :count], all_keys[:count]


class RejectionSampler:
    """Remembers the pace and the acceptance rate between generations, to size its batches."""

    def __init__(self, scorer: BatchScorer) -> None:
        self.scorer = scorer
        self.affordable = _FIRST_BATCH
        self.acceptance = 1.0
        self.screen: Screen | None = None
        self.screened_at = math.nan  # the epsilon for which it was learned
        # The points, keys and distances of the latest accepted runs.
        self.latest = [np.empty((len(scorer.prior.names), 0)), np.empty(0, np.uint64), np.empty(0)]

    def sample(
        self,
        proposals: Proposals,
        count: int,
        epsilon: float,
        budget: int,
        on_progress: Callable[[float], None],
    ) -> Accepted | None:
        """The first `count` runs within epsilon, or None if `budget` simulations yield fewer."""
        self._learn_screen(proposals, epsilon)
        parts, found, used = [], 0, 0
        while found < count:
            if used >= budget:
                return None
            rate = (found + 1) / (used + 1 / self.acceptance)
            size = min(int((count - found + 10) / rate), self.affordable, budget - used)
            batch, keys = proposals.take(size)
            scored, passed = self._score(batch, keys, epsilon)
            near = np.flatnonzero((scored <= epsilon) & np.isfinite(scored))[: count - found]
            parts.append([column.take(near, axis=-1) for column in (batch, keys, scored, passed)])
            found += len(near)
            used += int(near[-1]) + 1 if found == count else size
            on_progress(found / count)
        kept, keys, distances, chances = map(np.hstack, zip(*parts, strict=True))
        pairs = zip(self.latest, (kept, keys, distances), strict=True)
        self.latest = [np.hstack(pair)[..., -_LESSONS:] for pair in pairs]
        log_weights = self.scorer.prior.log_density(kept) - proposals.source.log_density(kept)
        weights = np.exp(log_weights - log_weights.max()) / chances
        accepted = Accepted(kept, weights / weights.sum(), distances, used, epsilon, chances)
        self.acceptance = accepted.unscreened / used
        return accepted

    def _score(self, points: Floats, keys: np.ndarray, epsilon: float) -> tuple[Floats, Floats]:
        began = time.perf_counter()
        if self.screen:
            scored = self.screen.distances(self.scorer, points, keys, epsilon)
        else:
            scored = self.scorer.distances(points, keys, epsilon), np.ones(len(keys))
        pace = len(keys) / (time.perf_counter() - began)
        self.affordable = int(np.clip(pace * _BATCH_SECONDS, 64, _LARGEST_BATCH))
        return scored

    def _learn_screen(self, proposals: Proposals, epsilon: float) -> None:
        if epsilon == self.screened_at:
            return
        self.screen, self.screened_at = None, epsilon
        points, keys, distances = self.latest
        worthwhile = self.acceptance < _WORTH_A_SCREEN and len(keys) == _LESSONS
        if worthwhile and isinstance(self.scorer.score, Watchable):
            others = Proposals(proposals.prior, proposals.source, [*proposals.seed, _LESSON_STREAM])
            self.screen = Screen.learned(
                self.scorer, (points, keys), others.take(2 * _LESSONS), distances.max()
            )


def survivors(last: Accepted | None, epsilon: float, count: int) -> np.ndarray:
    """The indices of the last generation's particles that are already within the next epsilon.

    With their weights they are a sample of the next generation, and so are fresh runs. About half
    stay, so a generation needs half the simulations for as many particles.
    """
    within = np.flatnonzero(last.distances <= epsilon) if last else np.empty(0, dtype=int)
    return within[: int(_MOST_SURVIVORS * count)]


def joined(fresh: Accepted, last: Accepted, kept: np.ndarray) -> Accepted:
    """Fresh particles and survivors as one sample, in which each part counts by its size."""
    old = last.weights[kept] * (len(kept) / (last.weights[kept].sum() or 1))
    weights = np.concatenate([fresh.weights * len(fresh.weights), old])
    return replace(
        fresh,
        points=np.hstack([fresh.points, last.points[:, kept]]),
        weights=weights / weights.sum(),
        distances=np.concatenate([fresh.distances, last.distances[kept]]),
        chances=1.0,
    )
