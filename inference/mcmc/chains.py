"""Markov chain Monte Carlo without likelihoods (Marjoram et al., 2003).

A chain proposes a step of a random walk. It moves if the step passes the Metropolis test on the
prior alone, and a run at the new point falls within epsilon. The cheap test comes first.

The walk is on the prior's own scale, and on the logit of that for a bounded prior.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit, logit

from flatcurve.values import Floats
from inference.batches import Bench, draw_keys
from inference.priors import JointPrior

_CHAIN_STREAM = 4
_SEGMENT = 50  # steps between reports


class Walk:
    def __init__(self, prior: JointPrior) -> None:
        self.prior = prior
        self.bounded = np.isinf(prior.sd)
        self.low = np.where(self.bounded, prior.low, 0)
        self.width = np.where(self.bounded, prior.high - self.low, 1)

    def positions(self, points: Floats) -> Floats:
        return np.where(self.bounded, logit((points - self.low) / self.width), points)

    def points(self, positions: Floats) -> Floats:
        return np.where(self.bounded, self.low + self.width * expit(positions), positions)

    def log_prior(self, positions: Floats) -> Floats:
        jacobian = (log_expit(positions) + log_expit(-positions)) * self.bounded
        return self.prior.log_density(self.points(positions)) + jacobian.sum(axis=0)


@dataclass(frozen=True)
class Paths:
    points: Floats  # parameters by chains by steps
    distances: Floats  # chains by steps; NaN until a chain's first move
    moved: np.ndarray
    simulations: int


def run_chains(
    bench: Bench, starts: Floats, step_root: Floats, epsilon: float, steps: int, seed: int
) -> Paths:
    """`starts` has a point for each chain. A step is `step_root` times standard normal noise."""
    walk, (dimensions, count) = Walk(bench.prior), starts.shape
    streams = [np.random.default_rng([seed, _CHAIN_STREAM, chain]) for chain in range(count)]
    jumps = np.stack([step_root @ rng.standard_normal((dimensions, steps)) for rng in streams], 1)
    hurdles = np.log([1 - rng.random(steps) for rng in streams])
    keys = np.array([draw_keys(rng, steps) for rng in streams])
    positions, distances = np.empty((dimensions, count, steps)), np.empty((count, steps))
    moved, tried = np.zeros((2, count, steps), dtype=bool)
    here, distance = walk.positions(starts), np.full(count, np.nan)
    log_prior = walk.log_prior(here)

    def advance(chains: np.ndarray, segment: range) -> None:
        for step in segment:
            there = here[:, chains] + jumps[:, chains, step]
            log_prior_there = walk.log_prior(there)
            passed = np.flatnonzero(log_prior_there - log_prior[chains] > hurdles[chains, step])
            if len(passed):
                values = bench.prior.values(walk.points(there[:, passed]))
                found = bench.score(values, keys[chains[passed], step], epsilon)
                tried[chains[passed], step] = True
                near = passed[found < epsilon]
                here[:, chains[near]] = there[:, near]
                log_prior[chains[near]] = log_prior_there[near]
                distance[chains[near]] = found[found < epsilon]
                moved[chains[near], step] = True
            positions[:, chains, step], distances[chains, step] = here[:, chains], distance[chains]

    groups = np.array_split(np.arange(count), min(bench.threads, count))
    for first in range(0, steps, _SEGMENT):
        bench.watch.stop_if_cancelled()
        bench.watch.report("Running the chains", 0.15 + 0.8 * first / steps)
        segment = range(first, min(first + _SEGMENT, steps))
        list(bench.pool.map(advance, groups, [segment] * len(groups)))
    points = walk.points(positions.reshape(dimensions, -1)).reshape(positions.shape)
    return Paths(points, distances, moved, int(tried.sum()))
