"""Draw at random, and polish the best draws."""

import numpy as np
from scipy.optimize import least_squares

from flatcurve.core.errors import InputError
from flatcurve.core.values import Floats
from flatcurve.inference.methods.least_squares.diagnostics import Cloud, LeastSquaresDiagnostics
from flatcurve.inference.posterior import Sample
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.scoring.batches import BatchScorer
from flatcurve.inference.scoring.curves import simulate_curves
from flatcurve.inference.scoring.distances import distance_for

_DRAW_STREAM = 3
_STARTS = 4
_BATCH = 2000
_DIFFERENCE = 1e-5  # of a prior's width, well above the solver's error


def run_least_squares(scorer: BatchScorer, problem: Problem, draws: int) -> Sample:
    prior = scorer.prior
    points = prior.draw(np.random.default_rng([problem.spec.seed, _DRAW_STREAM]), draws)
    errors = np.empty(draws)
    for first in range(0, len(errors), _BATCH):
        scorer.monitor.update("Random draws", 0.8 * first / len(errors))
        batch = points[:, first : first + _BATCH]
        errors[first : first + _BATCH] = scorer.distances(batch, _no_keys(batch), np.inf)
    if not np.isfinite(errors).any():
        raise InputError("No draw gave a finite error. Check the model's [observe] table.")
    scorer.monitor.update("Polishing the best draws", 0.8)
    search = _Search(scorer, problem, points.std(axis=1))
    starts = np.argsort(errors)[: min(_STARTS, int(np.isfinite(errors).sum()))]
    polished = np.array([search.polish(points[:, start]) for start in starts]).T
    values = prior.values(polished)
    values |= {name: np.rint(values[name]) for name in np.compress(search.whole, prior.names)}
    polished_errors = scorer.score(values, _no_keys(polished), np.inf)
    best = [int(np.argmin(polished_errors))]
    observations = max(len(observed) for observed in search.distance.observed.values())
    cloud = Cloud(values=prior.values(points), residual_squares=errors**2 * observations)
    return Sample(
        values={name: row[best] for name, row in values.items()},
        weights=np.ones(1),
        distances=polished_errors[best],
        distance=float(polished_errors.min()),
        ess=None,
        simulations=len(errors) + search.simulations,
        stop_reason=f"The best {len(starts)} of {len(errors):,} random draws were polished.",
        diagnostics=LeastSquaresDiagnostics(cloud=cloud),
        notes=("Least squares gives one best fit, and does not say how uncertain it is.",),
    )


def _no_keys(points: Floats) -> np.ndarray:
    return np.zeros(points.shape[1], dtype=np.uint64)


class _Search:
    def __init__(self, scorer: BatchScorer, problem: Problem, widths: Floats) -> None:
        self.scorer, self.problem, self.widths = scorer, problem, widths
        self.distance, self.simulations = distance_for(problem), 0
        prior = scorer.prior
        # With no prior term in the sum, only bounds keep an unbounded parameter plausible.
        self.low = np.maximum(prior.low, prior.mean - 4 * prior.sd)[:, 0]
        self.high = np.minimum(prior.high, prior.mean + 4 * prior.sd)[:, 0]
        entries = problem.model.description.parameters
        self.whole = np.array([entries[name].integer for name in prior.names])

    def residuals(self, points: Floats) -> Floats:
        """The residuals as observations by runs, for points as parameters by runs."""
        self.scorer.monitor.stop_if_cancelled()
        self.simulations += points.shape[1]
        values = self.scorer.prior.values(points)
        curves = simulate_curves(self.problem, "ode", values, _no_keys(points))
        return self.distance.residuals(curves)

    def jacobian(self, point: Floats) -> Floats:
        """Observations by parameters, by finite differences in one batch."""
        steps = _DIFFERENCE * self.widths
        steps = np.where(point + steps > self.high, -steps, steps)
        found = self.residuals(np.column_stack([point, point[:, None] + np.diag(steps)]))
        return (found[:, 1:] - found[:, :1]) / steps

    def polish(self, start: Floats) -> Floats:
        """Whole numbers move freely at first. Then they are rounded, and the rest move again."""
        point = self.descend(np.clip(start, self.low, self.high), np.ones(len(start), bool))
        if not self.whole.any():
            return point
        prior = self.scorer.prior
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
