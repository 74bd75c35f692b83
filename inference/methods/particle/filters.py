"""Independent bootstrap filters, side by side in one batch of runs.

Each filter's random numbers come from its own seed. So it comes out the same whichever filters it
shares a batch with, and on whichever thread.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, wait
from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.methods.interface import FitContext
from flatcurve.inference.methods.particle.guide import Guide
from flatcurve.inference.methods.particle.plan import BLOCK, FilterPlan
from flatcurve.inference.methods.particle.resampling import systematic_parents
from flatcurve.inference.methods.particle.smoother import Smoother
from flatcurve.inference.scoring.batches import draw_keys
from flatcurve.models.description import Engine
from flatcurve.models.evaluate import evaluate
from flatcurve.models.likelihood import log_density
from flatcurve.models.network import Observable
from flatcurve.models.simulation import Runs

_BATCH = 12_000  # particles: enough to hide Python's share, few enough for the processor's cache
_BYTES = 4e8  # for the batches of all threads together


@dataclass(frozen=True)
class Filtered:
    """What the filters found. Every array has a row for each filter, or for each of their paths."""

    increments: Floats  # by stops: what each adds to the log-likelihood
    effective: Floats  # by stops: the effective share of its particles after weighing
    # The rest are empty unless the filters were smoothed.
    paths: np.ndarray  # by the plan's recorded quantities, by days
    distinct: Floats  # by days
    starts: Floats  # by the parameters that each particle drew for itself
    state: Floats  # by slots, on the last day
    parameters: Floats  # by all the model's parameters, likewise

    @property
    def log_likelihood(self) -> Floats:
        return np.asarray(self.increments.sum(axis=1))

    @classmethod
    def joined(cls, parts: list["Filtered"]) -> "Filtered":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def _pieces(plan: FilterPlan, sizes: np.ndarray, filters: int, smoothed: bool, threads: int) -> int:
    """How many batches to make: as few as have room, and the same number for each thread."""
    together = _BATCH / np.median(sizes)
    if smoothed:
        daily = np.repeat(sizes, np.diff(plan.stops, prepend=-1))
        remembered = min(plan.lag + BLOCK, len(daily))
        fullest = np.convolve(daily, np.ones(remembered) / remembered).max()
        needed = (fullest + sizes.max()) / 2 * plan.bytes_a_particle
        together = min(together, _BYTES / threads / needed)
    return min(threads * math.ceil(filters / max(together, 1) / threads), filters)


def run_filters(
    context: FitContext,
    plan: FilterPlan,
    values: Mapping[str, Floats],
    seeds: np.ndarray,
    sizes: np.ndarray,
    guides: Sequence[Guide] = (),
    smoothed: bool = False,
    on_progress: Callable[[float], object] = lambda share: None,
) -> Filtered:
    """Run a filter for each seed. `sizes` gives the particles with which it comes to each stop."""
    pieces = np.array_split(
        np.arange(len(seeds)), _pieces(plan, sizes, len(seeds), smoothed, context.threads)
    )
    done = np.zeros(len(pieces))

    def run(number: int) -> Filtered:
        piece = pieces[number]
        own = {name: row[piece] for name, row in values.items()}
        batch = _Batch(plan, context.engine, own, seeds[piece], sizes, smoothed, guides)
        for index in range(len(plan.stops)):
            context.monitor.stop_if_cancelled()
            batch.step(index)
            done[number] = (index + 1) / len(plan.stops)
        return batch.finish()

    futures = [context.pool.submit(run, number) for number in range(len(pieces))]
    try:
        # Progress is told from this thread alone, since callers write it to their own connections.
        while wait(futures, 0.25, FIRST_EXCEPTION).not_done:
            on_progress(float(done.mean()))
            if any(future.done() and future.exception() for future in futures):
                break
        return Filtered.joined([future.result() for future in futures])
    finally:
        for future in futures:
            future.cancel()


class _Batch:
    def __init__(
        self,
        plan: FilterPlan,
        engine: Engine,
        values: Mapping[str, Floats],
        seeds: np.ndarray,
        sizes: np.ndarray,
        smoothed: bool,
        guides: Sequence[Guide],
    ) -> None:
        problem, count = plan.problem, len(seeds)
        self.plan, self.sizes = plan, np.r_[sizes, sizes[-1]]
        rngs = [np.random.default_rng(seed) for seed in seeds]
        # A key belongs to a place and not to a particle, so that copies of one part ways.
        self.keys = np.array([draw_keys(rng, sizes.max()) for rng in rngs])
        self.uniforms = np.column_stack([rng.random(len(sizes)) for rng in rngs])
        own = plan.own.values(np.hstack([plan.own.draw(rng, sizes[0]) for rng in rngs]))
        self.starts = np.reshape(list(own.values()), (len(own), count * sizes[0]))
        shared = {name: np.repeat(row, sizes[0]) for name, row in values.items()}
        keys = self.keys[:, : sizes[0]].ravel()
        self.runs = Runs(
            problem.model, engine, problem.fixed | shared | own, keys, {}, problem.drifting
        )
        daily = [amount.tree for amount in (*plan.recorded, *plan.weighed.values()) if amount.daily]
        self.counters = {int(k.value) for tree in daily for k in tree.leaves() if k.op == "slot"}
        self.before: dict[int, Floats] = {}  # those slots, at the last pause
        self.since = 0  # its day
        self.pauses = np.arange(problem.window.days + 1) if smoothed else plan.pauses
        self.guides, self.guided = guides, np.zeros(len(keys))
        names = problem.model.network.parameters
        self.varying = [names.index(name) for name in {*own, *problem.drifting}]
        # Gamma functions are dear, so a shape that a filter's particles share is used once.
        self.one_shape = {
            measure
            for measure in plan.reports
            if {*own, *problem.drifting}.isdisjoint(
                problem.model.parameters_in([plan.weighed[f"{measure} shape"].tree])
            )
        }
        self.expected: dict[Measure, Floats] = {}  # so far, of the reports under way
        self.increments, self.effective = np.zeros((2, count, len(sizes)))
        shape = len(plan.recorded), problem.window.days, count
        self.smoother = Smoother(*shape, plan.paths_each, plan.lag) if smoothed else None

    def step(self, index: int) -> None:
        """Advance to a stop, weigh and resample. Day 0 belongs to the first stop."""
        plan, runs = self.plan, self.runs
        first, last = np.searchsorted(self.pauses, [runs.day + (index > 0), plan.stops[index]])
        days = self.pauses[first : last + 1].tolist()
        recorded = plan.recorded if self.smoother else []
        values = np.empty((len(recorded), len(days), len(runs)), np.float32)
        for offset, day in enumerate(days):
            self.before = {slot: runs.state[slot].copy() for slot in self.counters}
            self.since = runs.day
            runs.advance(day - runs.day)
            today = cache(self._value)
            for row, quantity in zip(values, recorded, strict=True):
                row[offset] = today(quantity)
            logs = self._weigh(today)
        if self.guides:
            logs += self._look_ahead(today)
        weights = self._weights(logs, index)
        parents = systematic_parents(weights, int(self.sizes[index + 1]), self.uniforms[index])
        self._resample(parents)
        if self.smoother:
            self.smoother.add(days[0], values, parents.astype(np.int32))

    def _value(self, quantity: Observable) -> Floats:
        runs, tree = self.runs, quantity.tree
        value = evaluate(tree, runs.parameters, runs.state, runs.day)
        if quantity.daily:
            value = value - evaluate(tree, runs.parameters, self.before, self.since)
        return value if np.ndim(value) else np.full(len(runs), value)

    def _weigh(self, today: Callable[[Observable], Floats]) -> Floats:
        """Add the last days to each report under way. Return the log density of those that end."""
        day, amounts = self.runs.day, self.plan.weighed
        total = np.zeros(len(self.runs))
        for measure, reports in self.plan.reports.items():
            if not (weight := reports.weights[day]):
                continue
            background = today(amounts[f"{measure} background"]) * max(day - self.since, 1)
            new = today(amounts[measure]) + background
            expected = self.expected.pop(measure, 0.0) + weight * new
            report = int(np.searchsorted(reports.days, day))
            if reports.days[report] > day:
                self.expected[measure] = expected
                continue
            entry = self.plan.problem.model.network.likelihoods[measure]
            kind = entry.distribution
            shape = today(amounts[f"{measure} shape"]).reshape(len(self.keys), -1)
            if measure in self.one_shape:
                shape = shape[:, :1]
            shape = shape * weight if kind == "binomial" else shape
            count, log_sd = reports.counts[report], reports.log_sd[report]
            expected = expected.reshape(len(self.keys), -1)
            total += log_density(kind, count, expected, shape, log_sd, entry.outliers).ravel()
        return total

    def _look_ahead(self, today: Callable[[Observable], Floats]) -> Floats:
        earlier, self.guided = self.guided, np.zeros(len(self.runs))
        for guide in self.guides:
            self.guided += guide.log_factor(self.runs.day, today)
        return self.guided - earlier

    def _weights(self, logs: Floats, index: int) -> Floats:
        logs = logs.reshape(len(self.keys), -1)
        best = logs.max(axis=1, keepdims=True)
        dead = np.isneginf(best[:, 0])  # no particle could have given the report
        logs[dead] = best[dead] = 0
        weights = np.exp(np.subtract(logs, best, out=logs), out=logs)
        mean = weights.mean(axis=1)
        self.increments[:, index] = np.where(dead, -np.inf, best[:, 0] + np.log(mean))
        squares = np.einsum("fp,fp->f", weights, weights) / weights.shape[1]
        self.effective[:, index] = np.where(dead, 0, mean**2 / squares)
        return np.asarray(weights)

    def _resample(self, parents: np.ndarray) -> None:
        runs = self.runs
        if self.guides:
            self.guided = self.guided[parents]
        self.expected = {measure: row[parents] for measure, row in self.expected.items()}
        if len(parents) != len(runs):
            runs.keep(parents)
            runs.keys = self.keys[:, : len(parents) // len(self.keys)].ravel()
            return
        # The rest is alike within a filter, or is worked out afresh from these each day.
        runs.state = runs.state.take(parents, axis=1)
        for row in self.varying:
            runs.parameters[row] = runs.parameters[row, parents]

    def finish(self) -> Filtered:
        found = self.increments, self.effective
        if not (smoother := self.smoother):
            return Filtered(*found, *np.empty((5, 0)))
        latest, runs = smoother.settle(), self.runs
        return Filtered(
            *found,
            smoother.paths.transpose(1, 0, 2),
            smoother.distinct,
            self.starts[:, smoother.origins].T,
            runs.state[:, latest].T,
            runs.parameters[:, latest].T,
        )
