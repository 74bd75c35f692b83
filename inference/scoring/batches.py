"""Score batches of points on several threads."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.request.priors import JointPrior
from flatcurve.inference.scoring.monitor import Monitor

# Parameter values, a random key for each run, and epsilon, to a distance for each run.
Score = Callable[[Mapping[str, Floats], np.ndarray, float], Floats]
# A day, the indices of the runs still going and their state (rows by runs), to those that go on.
Watch = Callable[[int, np.ndarray, Floats], np.ndarray]
Draws = tuple[Floats, np.ndarray]  # points, and a random key for each
_LARGEST_PIECE = 8192  # runs, so that a piece's arrays stay in the processor's cache


@runtime_checkable
class Watchable(Protocol):
    """A score whose runs can be looked at, and stopped, on some days of its own choosing."""

    def watched(
        self, values: Mapping[str, Floats], keys: np.ndarray, epsilon: float, watch: Watch
    ) -> Floats: ...


def draw_keys(rng: np.random.Generator, count: int) -> np.ndarray:
    return rng.integers(2**64, size=count, dtype=np.uint64)


@dataclass(frozen=True)
class BatchScorer:
    """A prior and a score: all that ABC needs, and none of it about epidemics."""

    prior: JointPrior
    score: Score
    pool: ThreadPoolExecutor
    threads: int
    monitor: Monitor
    insensitive: frozenset[str] = frozenset()  # parameters that seem not to move the score

    @property
    def sensitive(self) -> np.ndarray:
        """A flag for each parameter."""
        return np.array([name not in self.insensitive for name in self.prior.names])

    def distances(
        self, points: Floats, keys: np.ndarray, epsilon: float, watch: Watch | None = None
    ) -> Floats:
        """The distance of each of `points` (parameters by runs). Beyond epsilon it may be inf."""

        def score_piece(piece: slice) -> Floats:
            self.monitor.stop_if_cancelled()
            task = self.prior.values(points[:, piece]), keys[piece], epsilon
            if not (watch and isinstance(self.score, Watchable)):
                return self.score(*task)
            return self.score.watched(*task, lambda day, runs, x: watch(day, runs + piece.start, x))

        rounds = -(-len(keys) // (_LARGEST_PIECE * self.threads))
        size = -(-len(keys) // (rounds * self.threads))
        pieces = [slice(first, first + size) for first in range(0, len(keys), size)]
        return np.concatenate(list(self.pool.map(score_piece, pieces)))
