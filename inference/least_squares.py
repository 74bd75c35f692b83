"""Least squares on the ODE: random draws find the valley, and a local search follows it down."""

import numpy as np
from scipy.optimize import least_squares

from flatcurve.errors import InputError
from flatcurve.values import Floats
from inference.batches import Bench
from inference.distances import Scorer
from inference.posterior import Posterior
from inference.result import Cloud

_DRAW_STREAM = 3
_STARTS = 4
_BATCH = 2000
_DIFFERENCE = 1e-5  # of a prior's width, well above the solver's error


def run_least_squares(bench: Bench, scorer: Scorer) -> Posterior:
    problem, prior = scorer.problem, bench.prior
    points = prior.draw(
        np.random.default_rng([problem.spec.seed, _DRAW_STREAM]), problem.spec.draws
    )
    errors = np.empty(problem.spec.draws)
    for first in range(0, len(errors), _BATCH):
        bench.watch.report("Random draws", 0.8 * first / len(errors))
        batch = points[:, first : first + _BATCH]
        errors[first : first + _BATCH] = bench.distances(batch, _no_keys(batch), np.inf)
    if not np.isfinite(errors).any():
        raise InputError("No draw gave a finite error. Check the model's [observe] table.")
    bench.watch.report("Polishing the best draws", 0.8)
    search = _Search(bench, scorer, points.std(axis=1))
    starts = np.argsort(errors)[: min(_STARTS, int(np.isfinite(errors).sum()))]
    polished = np.array([search.polish(points[:, start]) for start in starts]).T
    values = prior.values(polished)
    values |= {name: np.rint(values[name]) for name in np.compress(search.whole, prior.names)}
    polished_errors = scorer(values, _no_keys(polished), np.inf)
    best = [int(np.argmin(polished_errors))]
    observations = max(len(observed) for observed in scorer.observed.values())
    return Posterior(
        values={name: row[best] for name, row in values.items()},
        weights=np.ones(1),
        distances=polished_errors[best],
        epsilon=float(polished_errors.min()),
        ess=None,
        simulations=len(errors) + search.simulations,
        stop_reason=f"The best {len(starts)} of {len(errors):,} random draws were polished.",
        cloud=Cloud(values=prior.values(points), residual_squares=errors**2 * observations),
        notes=("Least squares gives one best fit, and does not say how uncertain it is.",),
    )


def _no_keys(points: Floats) -> np.ndarray:
    return np.zeros(points.shape[1], dtype=np.uint64)


class _Search:
    def __init__(self, bench: Bench, scorer: Scorer, widths: Floats) -> None:
        self.bench, self.scorer, self.widths = bench, scorer, widths
        self.simulations = 0
        prior = bench.prior
        # With no prior term in the sum, only bounds keep an unbounded parameter plausible.
        self.low = np.maximum(prior.low, prior.mean - 4 * prior.sd)[:, 0]
        self.high = np.minimum(prior.high, prior.mean + 4 * prior.sd)[:, 0]
        entries = scorer.problem.model.description.parameters
        self.whole = np.array([entries[name].integer for name in prior.names])

    def residuals(self, points: Floats) -> Floats:
        self.bench.watch.stop_if_cancelled()
        self.simulations += points.shape[1]
        curves = self.scorer.curves(self.bench.prior.values(points), _no_keys(points))
        return self.scorer.residuals(curves)

    def jacobian(self, point: Floats) -> Floats:
        steps = _DIFFERENCE * self.widths
        steps = np.where(point + steps > self.high, -steps, steps)
        found = self.residuals(np.column_stack([point, point[:, None] + np.diag(steps)]))
        return (found[:, 1:] - found[:, :1]) / steps

    def polish(self, start: Floats) -> Floats:
        """Whole numbers move freely at first. Then they are rounded, and the rest move again."""
        point = self.descend(np.clip(start, self.low, self.high), np.ones(len(start), bool))
        if not self.whole.any():
            return point
        prior = self.bench.prior
        found = prior.values(np.column_stack([self.low, point, self.high]))
        for name in np.compress(self.whole, prior.names):
            low, value, high = found[name]
            found[name] = np.clip(np.rint([value] * 3), np.ceil(low - 1e-9), np.floor(high + 1e-9))
        point = np.where(self.whole, prior.points(found)[:, 1], point)
        return point if self.whole.all() else self.descend(point, ~self.whole)

    def descend(self, start: Floats, moving: np.ndarray) -> Floats:
        def placed(part: Floats) -> Floats:
            point = start.copy()
            point[moving] = part
            return point

        found = least_squares(
            lambda part: self.residuals(placed(part)[:, None])[:, 0],
            start[moving],
            lambda part: self.jacobian(placed(part))[:, moving],
            bounds=(self.low[moving], self.high[moving]),
            x_scale=self.widths[moving],
            max_nfev=150,
        )
        return placed(found.x)
