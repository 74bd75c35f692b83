"""Independent bootstrap filters, side by side in one batch of runs.

Each filter's random numbers come from its own seed. So it comes out the same whichever filters it
shares a batch with, and on whichever thread.
"""

from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_EXCEPTION, wait
from dataclasses import dataclass, fields

import numpy as np

from flatcurve.measures import Measure
from flatcurve.values import Floats
from inference.methods.interface import FitContext
from inference.methods.particle.plan import Plan
from inference.methods.particle.smoother import Smoother
from inference.scoring.batches import draw_keys
from models.description import Engine
from models.likelihood import log_density
from models.simulation import Runs

_BATCH = 16_000  # particles: enough to hide Python's share, few enough for the processor's cache
_BATCH_BYTES = 1.2e8
_PIECES = 8  # at least, so that all threads have work until near the end


@dataclass(frozen=True)
class Filtered:
    """Every array has a row for each filter, or for each of their paths."""

    log_likelihood: Floats
    effective: Floats  # by stops: the effective share of its particles after weighing
    died: np.ndarray  # the day on which no particle could explain a report, or else -1
    # The rest are empty unless the filters were smoothed.
    paths: np.ndarray  # by the plan's outputs and then its weighed quantities, by days
    distinct: Floats  # by days
    starts: Floats  # by the parameters that each particle drew for itself
    state: Floats  # by slots, on the last day
    parameters: Floats  # by all the model's parameters, likewise

    @classmethod
    def joined(cls, parts: list["Filtered"]) -> "Filtered":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def systematic_parents(weights: Floats, size: int, uniforms: Floats) -> np.ndarray:
    """`size` particles from each row of weights, as places in the flattened rows."""
    shares = np.cumsum(weights, axis=1)
    shares /= shares[:, -1:]
    reached = np.minimum((shares * size + uniforms[:, None]).astype(np.int64), size)
    return np.repeat(np.arange(weights.size), np.diff(reached, axis=1, prepend=0).ravel())


def run_filters(
    context: FitContext,
    plan: Plan,
    values: Mapping[str, Floats],
    seeds: np.ndarray,
    sizes: np.ndarray,
    smoothed: bool = False,
    on_progress: Callable[[float], object] = lambda share: None,
) -> Filtered:
    """One for each seed. `sizes` gives the particles with which it comes to each of the stops."""
    roomy = _BATCH_BYTES / (sizes.max() * plan.bytes_a_particle) if smoothed else np.inf
    together = max(int(min(_BATCH / sizes.mean(), roomy, np.ceil(len(seeds) / _PIECES))), 1)
    pieces = [slice(first, first + together) for first in range(0, len(seeds), together)]
    done = np.zeros(len(pieces))

    def run(number: int) -> Filtered:
        piece = pieces[number]
        own = {name: row[piece] for name, row in values.items()}
        batch = _Batch(plan, context.engine, own, seeds[piece], sizes, smoothed)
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
        plan: Plan,
        engine: Engine,
        values: Mapping[str, Floats],
        seeds: np.ndarray,
        sizes: np.ndarray,
        smoothed: bool,
    ) -> None:
        problem, count = plan.problem, len(seeds)
        self.plan, self.sizes = plan, np.r_[sizes, sizes[-1]]
        rngs = [np.random.default_rng(seed) for seed in seeds]
        # A key belongs to a place and not to a particle, so that copies of one part ways.
        self.keys = np.array([draw_keys(rng, sizes.max()) for rng in rngs])
        self.uniforms = np.array([rng.random(len(sizes)) for rng in rngs])
        own = plan.own.values(np.hstack([plan.own.draw(rng, sizes[0]) for rng in rngs]))
        self.starts = np.reshape(list(own.values()), (len(own), count * sizes[0]))
        shared = {name: np.repeat(row, sizes[0]) for name, row in values.items()}
        # A space keeps these apart from every measure.
        recorded = {f" {name}": one for name, one in plan.outputs.items() if smoothed}
        self.runs = Runs(
            problem.model, engine, problem.fixed | shared | own, self.keys[:, : sizes[0]].ravel(),
            recorded | plan.weighed, problem.drifting,
        )  # fmt: skip
        names = problem.model.network.parameters
        self.varying = [names.index(name) for name in {*own, *problem.drifting}]
        self.expected: dict[Measure, Floats] = {}  # so far, of the reports under way
        self.log_likelihood, self.died = np.zeros(count), np.full(count, -1)
        self.effective = np.ones((count, len(sizes)))
        shape = len(self.runs.quantities), problem.window.days, count
        self.smoother = Smoother(*shape, plan.paths_each, plan.lag) if smoothed else None

    def step(self, index: int) -> None:
        # Day 0 belongs to the first stretch, and every other day to the stretch that ends it.
        skipped, today = int(index > 0), self.plan.stops[index]
        first_day = self.runs.day + skipped
        found = self.runs.advance(today - self.runs.day)
        found = {name: rows[skipped:] for name, rows in found.items()}
        weights = self._weights(self._weigh(found, first_day, today), index)
        parents = systematic_parents(weights, self.sizes[index + 1], self.uniforms[:, index])
        self._resample(parents)
        if self.smoother:
            self.smoother.add(first_day, list(found.values()), parents.astype(np.int32))

    def _weigh(self, found: Mapping[str, Floats], first_day: int, today: int) -> Floats:
        total = np.zeros(len(self.runs))
        for measure, reports in self.plan.reports.items():
            weights = reports.weights[first_day : today + 1]
            if not weights.any():
                continue
            expected = self.expected.pop(measure, 0.0)
            for weight, new, more in zip(
                weights, found[measure], found[f"{measure} background"], strict=True
            ):
                expected = expected + weight * (new + more)
            report = int(np.searchsorted(reports.days, today))
            if report == len(reports.days) or reports.days[report] > today:
                self.expected[measure] = np.asarray(expected)
                continue
            kind = self.plan.problem.model.network.likelihoods[measure].distribution
            shape = found[f"{measure} shape"][-1] * (weights[-1] if kind == "binomial" else 1)
            count, doubt = reports.counts[report], reports.doubts[report]
            total += log_density(kind, count, np.asarray(expected), shape, doubt)
        return total

    def _weights(self, logs: Floats, index: int) -> Floats:
        logs = logs.reshape(len(self.keys), -1)
        best = logs.max(axis=1, keepdims=True)
        if (dead := np.isneginf(best[:, 0])).any():
            self.died[dead & (self.died < 0)] = self.plan.stops[index]
            self.log_likelihood[dead] = -np.inf
            logs[dead] = best[dead] = 0
        weights = np.exp(logs - best)
        mean = weights.mean(axis=1)
        self.log_likelihood += best[:, 0] + np.log(mean)
        self.effective[:, index] = np.where(dead, 0, mean**2 / (weights * weights).mean(axis=1))
        return np.asarray(weights)

    def _resample(self, parents: np.ndarray) -> None:
        runs = self.runs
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
        found = self.log_likelihood, self.effective, self.died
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
