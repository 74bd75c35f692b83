"""Run posterior draws afresh: over the data, and on until the outbreak ends."""

from collections.abc import Mapping

import numpy as np

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.posterior import estimate
from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import Curves, Extrapolation, NewCounts
from flatcurve.inference.scoring.batches import draw_keys
from flatcurve.inference.scoring.curves import simulate_curves
from flatcurve.models.description import Engine
from flatcurve.models.expressions import sum_of
from flatcurve.models.network import Observable
from flatcurve.models.simulation import Runs

REALIZATIONS = 25
HORIZON = 5 * 365
_FIZZLE = 0.2  # of the observed cases
_STRIDE = 10
_TOO_MANY_FOR_EXACT = 20_000  # people infected at once


def _took_off(problem: Problem, cases: Floats, peaks: Floats) -> np.ndarray:
    """Whether each run reached a fifth of the observed cases, or else of the observed peak."""
    if "cases" in problem.targets:
        return cases >= _FIZZLE * problem.window.cases()
    seen = problem.targets.get("active")
    return peaks >= _FIZZLE * (seen.levels.max() if seen else 0)


def without_fizzles(problem: Problem, runs: Mapping[Measure, Floats]) -> Mapping[Measure, Floats]:
    """The runs that take off, as the observed outbreak did. Only those can be held against it."""
    first = next(iter(runs.values()))
    cases, active = runs.get("cases", first), runs.get("active", first)
    sizes = cases[-1] - cases[0] + (problem.window.initial_cases() or 0)
    kept = _took_off(problem, sizes, active.max(axis=0))
    return {m: rows[:, kept] for m, rows in runs.items()} if kept.mean() > 0.1 else runs


def curves_over_data(
    problem: Problem,
    engine: Engine,
    predicted: Mapping[Measure, Floats],
    best: Mapping[str, Floats],
    rng: np.random.Generator,
) -> dict[Measure, Curves]:
    """Each measure's curves. `predicted` is days by runs, and `best` is one particle."""
    keys = draw_keys(rng, 1 if engine == "ode" else REALIZATIONS)
    best_runs = simulate_curves(problem, engine, best, keys, problem.targets)
    return {m: curves_of(problem, m, predicted[m].T, best_runs[m].T) for m in problem.targets}


def curves_of(
    problem: Problem,
    measure: Measure,
    runs: Floats,
    best: Floats | None,
    new: NewCounts | None = None,
) -> Curves:
    """A measure's curves, from runs by days. Where no particle is best, the median stands in."""
    target, band = problem.targets[measure], Band.of_draws(runs)
    return Curves(
        compared=measure in problem.measures,
        observed_dates=problem.window.day_zero + target.days,
        observed=target.reported,
        band=band,
        draws=runs[:REALIZATIONS],
        best=band.median[None] if best is None else best,
        new=new,
    )


def extrapolate(
    problem: Problem, engine: Engine, values: Mapping[str, Floats], keys: np.ndarray
) -> Extrapolation | None:
    """The draws run to their end. Steepness is the peak of active cases over the days they last.

    A model that does not say which cases are active has its infectious people taken.
    """
    model = problem.model
    if not model.with_role("infectious"):
        return None
    curves, durations, sizes = _run_to_the_end(problem, engine, values, keys)
    took_off = _took_off(problem, sizes, curves.max(axis=1))
    if not took_off.any():
        return None
    curves, durations = curves[took_off], durations[took_off]
    peaks, ends = curves.max(axis=1), np.isfinite(durations)
    # A few runs that outlast the horizon count as infinitely long; many leave no steepness at all.
    ended = ends.mean() >= 0.84
    shown = int(np.quantile(np.minimum(durations, HORIZON), 0.975)) + 1
    return Extrapolation(
        infectious=Band.of_draws(curves[:, :shown]),
        peak=estimate(peaks),
        peak_day=estimate(curves.argmax(axis=1).astype(float)),
        duration=estimate(durations) if ended else Band(),
        steepness=estimate(peaks / durations) if ended else Band(),
        fizzled=float(1 - took_off.mean()),
    )


def _run_to_the_end(
    problem: Problem, engine: Engine, values: Mapping[str, Floats], keys: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """The infectious (runs by days), and each run's duration, perhaps infinite, and its cases."""
    model, network = problem.model, problem.model.network

    def total(*roles: str) -> Observable:
        return Observable(sum_of([network.series[name].tree for name in model.with_role(*roles)]))

    reported = {measure: model.reported_level(measure) for measure in network.measures}
    quantities = {
        "infectious": reported.get("active", total("infectious")),
        "infected": model.infected,
        "cases": reported.get("cases", total()),
    }
    runs = Runs(model, engine, {**problem.fixed, **values}, keys, quantities)
    curves, alive = np.zeros((len(keys), HORIZON + 1)), np.arange(len(keys))
    durations, sizes = np.full(len(keys), np.inf), np.zeros(len(keys))
    while len(alive) and runs.day < HORIZON:
        first = runs.day
        found = runs.advance(min(_STRIDE, HORIZON - first))
        curves[alive, first : runs.day + 1] = found["infectious"].T
        sizes[alive] = found["cases"][-1]
        over = found["infected"][1:] < 1
        ended = over.any(axis=0)
        durations[alive[ended]] = first + 1 + over.argmax(axis=0)[ended]
        if engine == "exact" and found["infected"].max() > _TOO_MANY_FOR_EXACT:
            runs.switch("tau")
        runs.keep(np.flatnonzero(~ended))
        alive = alive[~ended]
    return curves[:, : runs.day + 1], durations, sizes
