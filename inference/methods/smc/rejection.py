"""Fill one generation: propose, simulate and keep the first runs that fall within epsilon.

Proposals and their random keys come in fixed blocks, each seeded by its number. "First" is by that
order, so the outcome does not depend on the size of the batches, which follows the clock.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flatcurve.values import Floats
from inference.methods.smc.proposal import Proposal
from inference.request.priors import JointPrior
from inference.scoring.batches import BatchScorer, draw_keys

_BLOCK = 4096
_FIRST_BATCH, _LARGEST_BATCH = 256, 65_536
_BATCH_SECONDS = 0.3  # which bounds the wait for a cancel


@dataclass(frozen=True)
class Accepted:
    points: Floats  # parameters by particles
    weights: Floats
    distances: Floats
    simulations: int
    epsilon: float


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

    def sample(
        self,
        proposals: Proposals,
        count: int,
        epsilon: float,
        budget: int,
        on_progress: Callable[[float], None],
    ) -> Accepted | None:
        """None if `budget` simulations do not yield `count` particles."""
        points, distances, found, used = [], [], 0, 0
        while found < count:
            if used >= budget:
                return None
            rate = (found + 1) / (used + 1 / self.acceptance)
            size = min(int((count - found + 10) / rate), self.affordable, budget - used)
            batch, keys = proposals.take(size)
            began = time.perf_counter()
            scored = self.scorer.distances(batch, keys, epsilon)
            pace = size / (time.perf_counter() - began)
            self.affordable = int(np.clip(pace * _BATCH_SECONDS, 64, _LARGEST_BATCH))
            near = np.flatnonzero((scored <= epsilon) & np.isfinite(scored))[: count - found]
            points.append(batch[:, near])
            distances.append(scored[near])
            found += len(near)
            used += int(near[-1]) + 1 if found == count else size
            on_progress(found / count)
        self.acceptance = count / used
        kept = np.ascontiguousarray(np.concatenate(points, axis=1))
        log_weights = self.scorer.prior.log_density(kept) - proposals.source.log_density(kept)
        weights = np.exp(log_weights - log_weights.max())
        return Accepted(kept, weights / weights.sum(), np.concatenate(distances), used, epsilon)
