"""Take the steps of the chains.

The walk is on the prior's own scale, and on the logit of that for a bounded prior.

A simulator takes as long for one run as for a whole set of lanes. So the spare lanes try the steps
that the chain is most likely to propose next (prefetching: Brockwell, 2006). Each step has its own
random numbers, so the chain is exactly the one that single steps would give.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.request.unbounded import Unbounded
from flatcurve.inference.scoring.batches import BatchScorer, draw_keys
from flatcurve.models.kernels.lanes import WIDE

_CHAIN_STREAM = 4
_SEGMENT = 200  # steps between updates of the progress

Outcomes = tuple[bool, ...]  # whether each of the coming steps is a move


@dataclass(frozen=True)
class Traces:
    points: Floats  # parameters by chains by steps
    distances: Floats  # chains by steps; NaN until a chain's first move
    moved: np.ndarray
    simulations: int  # those that the chains used


def likely_outcomes(acceptance: float, count: int) -> list[Outcomes]:
    """The most likely beginnings of a chain's future, each listed after its own beginning."""
    found: list[Outcomes] = []
    waiting: list[tuple[float, Outcomes]] = [(-1.0, ())]
    while len(found) < count:
        chance, outcomes = heapq.heappop(waiting)
        found.append(outcomes)
        heapq.heappush(waiting, (chance * acceptance, (*outcomes, True)))
        heapq.heappush(waiting, (chance * (1 - acceptance), (*outcomes, False)))
    return found


class _Chain:
    def __init__(
        self,
        walk: Unbounded,
        start: Floats,
        step_cholesky: Floats,
        steps: int,
        rng: np.random.Generator,
    ) -> None:
        self.jumps = (step_cholesky @ rng.standard_normal((len(start), steps))).T
        self.log_uniforms, self.keys = np.log(1 - rng.random(steps)), draw_keys(rng, steps)
        self.positions, self.distances = np.empty_like(self.jumps), np.empty(steps)
        self.moved = np.zeros(steps, dtype=bool)
        self.step = self.simulations = 0
        self.here, self.distance = start, np.nan
        self.log_prior = walk.log_prior(start[:, None])[0]

    def proposals(self, futures: list[Outcomes]) -> dict[Outcomes, Floats]:
        origins: dict[Outcomes, Floats] = {(): self.here}
        proposed = {}
        for outcomes in futures:
            if (step := self.step + len(outcomes)) < len(self.jumps):
                proposed[outcomes] = origins[outcomes] + self.jumps[step]
                origins[(*outcomes, True)] = proposed[outcomes]
                origins[(*outcomes, False)] = origins[outcomes]
        return proposed

    def follow(self, tried: dict[Outcomes, tuple[Floats, float, float]], epsilon: float) -> None:
        """Take steps for as long as their outcomes were foreseen."""
        outcomes: Outcomes = ()
        while outcomes in tried:
            there, log_prior, distance = tried[outcomes]
            passes = bool(log_prior - self.log_prior > self.log_uniforms[self.step])
            moves = bool(passes and distance < epsilon)
            if moves:
                self.here, self.log_prior, self.distance = there, log_prior, distance
            self.positions[self.step], self.distances[self.step] = self.here, self.distance
            self.moved[self.step] = moves
            self.step, self.simulations = self.step + 1, self.simulations + passes
            outcomes = (*outcomes, moves)


def _advance(
    scorer: BatchScorer, chains: list[_Chain], epsilon: float, until: int, threads: int
) -> None:
    walk = Unbounded(scorer.prior)
    acceptance = (sum(c.moved.sum() for c in chains) + 1) / (sum(c.step for c in chains) + 2)
    while behind := [chain for chain in chains if chain.step < until]:
        scorer.monitor.stop_if_cancelled()
        futures = likely_outcomes(acceptance, max(1, WIDE * threads // len(behind)))
        trials = [(c, *trial) for c in behind for trial in c.proposals(futures).items()]
        positions = np.array([there for *_, there in trials]).T
        keys = np.array([chain.keys[chain.step + len(outcomes)] for chain, outcomes, _ in trials])
        log_priors, distances = walk.log_prior(positions), np.full(len(trials), np.inf)
        if (possible := np.isfinite(log_priors)).any():
            points = walk.points(positions[:, possible])
            distances[possible] = (
                scorer.distances(points, keys[possible], epsilon)
                if threads > 1
                else scorer.score(scorer.prior.values(points), keys[possible], epsilon)
            )
        for chain in behind:
            tried = {
                outcomes: (there, log_priors[k], distances[k])
                for k, (owner, outcomes, there) in enumerate(trials)
                if owner is chain
            }
            chain.follow(tried, epsilon)


def run_chains(
    scorer: BatchScorer,
    starts: Floats,
    step_cholesky: Floats,
    epsilon: float,
    steps: int,
    seed: int,
) -> Traces:
    """The traces from `starts`, parameters by chains. A step is `step_cholesky` times noise."""
    walk = Unbounded(scorer.prior)
    chains = []
    for index, start in enumerate(walk.positions(starts).T):
        rng = np.random.default_rng([seed, _CHAIN_STREAM, index])
        chains.append(_Chain(walk, start, step_cholesky, steps, rng))
    groups = [chains[first :: scorer.threads] for first in range(min(scorer.threads, len(chains)))]
    for first in range(0, steps, _SEGMENT):
        scorer.monitor.update("Running the chains", 0.15 + 0.8 * first / steps)
        until = min(first + _SEGMENT, steps)
        if len(chains) == 1:  # the spare threads look further ahead
            _advance(scorer, chains, epsilon, until, scorer.threads)
            continue
        for work in [scorer.pool.submit(_advance, scorer, g, epsilon, until, 1) for g in groups]:
            work.result()
    return Traces(
        points=np.stack([walk.points(chain.positions.T) for chain in chains], axis=1),
        distances=np.array([chain.distances for chain in chains]),
        moved=np.array([chain.moved for chain in chains]),
        simulations=sum(chain.simulations for chain in chains),
    )
