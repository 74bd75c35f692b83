"""For many parameters: keep every accepted run for as long as it lies within epsilon.

Half of a generation is within the next one's epsilon, and a quarter within the one after. Together
they are draws from the mixture of all the proposals so far, so each is weighted by

    prior / (the sum, over the proposals, of draws x density)

(Cornuet et al., 2012). That doubles the sample for nothing. It also bounds the weight of a particle
in a corner that the last proposal had left, since the earlier, wider ones still cover it.

A proposal is densest at the points to which it was fitted, so it would make those in the tails too
light. Hence the runs are kept in folds, and each fold's proposals are fitted to the other folds.
A heavy particle is the exception. Only its own fold's proposals can lighten it, so they are fitted
to it too, and their fresh runs then show what its neighbourhood is really worth.
"""

from collections.abc import Callable

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.inference.methods.smc.curved import CurvedMixture
from flatcurve.inference.methods.smc.proposal import Proposal
from flatcurve.inference.methods.smc.rejection import Accepted, Proposals, RejectionSampler
from flatcurve.inference.request.priors import JointPrior

_FOLDS = 3


class _Fold:
    def __init__(self, prior: JointPrior, points: Floats) -> None:
        """The first points are the prior's. They shape the first proposals, and then leave."""
        self.points = points
        self.distances = np.full(points.shape[1], np.nan)
        self.log_cover = prior.log_density(points)  # the log of the weights' denominator
        self.chances = np.ones(points.shape[1])  # of passing a screen
        self.proposals: list[tuple[Proposal, float]] = []  # each with the log of its draws

    def add(self, accepted: Accepted, proposal: Proposal, draws: float) -> None:
        near, log_draws = self.distances <= accepted.epsilon, float(np.log(draws))
        kept, new = self.points[:, near], accepted.points
        self.proposals.append((proposal, log_draws))
        of_kept = np.logaddexp(self.log_cover[near], log_draws + proposal.log_density(kept))
        of_new = np.logaddexp.reduce([n + source.log_density(new) for source, n in self.proposals])
        self.points, self.log_cover = np.hstack([kept, new]), np.concatenate([of_kept, of_new])
        self.distances = np.concatenate([self.distances[near], accepted.distances])
        self.chances = np.append(self.chances[near], np.full(new.shape[1], accepted.chances))


def is_heavy(weights: Floats) -> np.ndarray:
    """Which hold so much of the weight that they are probably flukes (Ionides, 2008)."""
    return np.asarray(weights > weights.sum() / np.sqrt(len(weights)))


class ParticlePool:
    def __init__(self, rejection: RejectionSampler, first: Accepted) -> None:
        self.rejection, self.prior = rejection, rejection.scorer.prior
        self.folds = [_Fold(self.prior, first.points[:, k::_FOLDS]) for k in range(_FOLDS)]
        self.unscreened = 0.0  # the runs that the last addition would have had with no screen

    def weighted(self) -> tuple[Floats, Floats]:
        """All the points, and their weights."""
        points = np.hstack([fold.points for fold in self.folds])
        logs = self.prior.log_density(points) - np.concatenate([f.log_cover for f in self.folds])
        weights = np.exp(logs - logs.max()) / np.concatenate([f.chances for f in self.folds])
        return points, weights / weights.sum()

    def add(
        self,
        count: int,
        epsilon: float,
        budget: int,
        seed: list[int],
        on_progress: Callable[[float], None],
        stress: Callable[[Floats], Floats] | None = None,
    ) -> int | None:
        """The simulations that `count` more particles took, or None if the budget ran out.

        `stress` says how much each point should count in the proposals, and changes no posterior.
        """
        used, found = 0, []
        points, weights = self.weighted()
        fold_of = np.repeat(range(_FOLDS), [len(fold.distances) for fold in self.folds])
        heavy = is_heavy(weights)
        if stress:
            weights = weights * stress(points)
        for number in range(_FOLDS):
            seen = heavy | (fold_of != number)
            proposal = self._proposal(points.compress(seen, axis=1), weights[seen])
            proposals = Proposals(self.prior, proposal, [*seed, number + 1])

            def report(share: float, number: int = number) -> None:
                on_progress((number + share) / _FOLDS)

            wanted = len(range(number, count, _FOLDS))
            accepted = self.rejection.sample(proposals, wanted, epsilon, budget - used, report)
            if accepted is None:
                return None
            used += accepted.simulations
            found.append((accepted, proposal, accepted.simulations / proposals.share_inside))
        for fold, addition in zip(self.folds, found, strict=True):
            fold.add(*addition)
        self.unscreened = sum(accepted.unscreened for accepted, _, _ in found)
        return used

    def _proposal(self, points: Floats, weights: Floats) -> Proposal:
        prior, rows = self.prior, self.rejection.scorer.sensitive
        low = np.where(np.isinf(prior.sd), prior.low, -np.inf)
        mixture = CurvedMixture.around(points[rows], weights, low[rows], prior.high[rows])
        return Proposal(mixture, prior, rows)

    def particles(
        self, count: int, rng: np.random.Generator, rank: Callable[[Floats], Floats] | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The points, weights and distances of `count` particles that stand for the whole pool."""
        points, weights = self.weighted()
        order = np.argsort(rank(points)) if rank else rng.permutation(len(weights))
        chosen, kept_weights = thinned(weights[order], count, rng)
        shuffled = rng.permutation(len(chosen))
        chosen, distances = order[chosen[shuffled]], np.hstack([f.distances for f in self.folds])
        return points.take(chosen, axis=1), kept_weights[shuffled], distances[chosen]


def thinned(weights: Floats, count: int, rng: np.random.Generator) -> tuple[np.ndarray, Floats]:
    """The indices of `count` different particles, and weights that leave every mean unbiased.

    Heavy particles stay as they are, and light ones are resampled to one weight (Fearnhead and
    Clifford, 2003). They are taken evenly, so whatever they are sorted by keeps its quantiles.
    """
    heaviest = np.argsort(-weights, kind="stable")
    rest = np.cumsum(weights[heaviest][::-1])[::-1][:count]
    levels = rest / np.arange(count, 0, -1)  # the light ones' weight, for each number of heavy ones
    heavy = int(np.argmax(weights[heaviest[:count]] <= levels))
    light = np.sort(heaviest[heavy:])
    marks = (np.arange(count - heavy) + rng.random()) * levels[heavy]
    drawn = light[np.searchsorted(np.cumsum(weights[light]), marks).clip(max=len(light) - 1)]
    chosen = np.concatenate([heaviest[:heavy], drawn])
    return chosen, np.maximum(weights[chosen], levels[heavy])
