"""Choose a simulator: the exact one unless the outbreak has too many events for it."""

import numpy as np

from flatcurve.inference.request.problem import Problem
from flatcurve.inference.scoring.batches import draw_keys
from flatcurve.inference.scoring.distances import distance_for
from flatcurve.inference.scoring.early_rejection import ROOM_TO_EXPLODE, score_function
from flatcurve.models.description import Engine
from flatcurve.models.evaluate import evaluate
from flatcurve.models.expressions import Node
from flatcurve.models.model import Model, ParameterValues
from flatcurve.models.network import NOWHERE, Observable
from flatcurve.models.simulation import simulate

_ENGINE_STREAM = 6
_PROBES = 64
_ALWAYS_EXACT = 30_000  # events in a run


def expected_events(model: Model, values: ParameterValues, days: int) -> float:
    """Add up the flows along the ODE's solution."""
    network = model.network
    slots = {str(k): Observable(Node("slot", value=k)) for k in range(len(network.initial))}
    solution = simulate(model, values, engine="ode", days=days, quantities=slots)
    counts, parameters = [row[0] for row in solution.values()], model.parameter_rows(values, 1)
    rates = [evaluate(rate, parameters, counts, np.arange(days + 1.0)) for rate in network.rates]
    everyone = np.ones(days + 1)
    flows = [
        rates[f.rate] * (everyone if f.source == NOWHERE else counts[f.source])
        for f in network.flows
    ]
    return float(np.nansum(flows))


def engine_for(model: Model, events: float, days: int) -> Engine:
    leaps = days / model.description.step * len(model.network.flows)
    return "exact" if events <= max(_ALWAYS_EXACT, leaps) else "tau"


def _people(problem: Problem, values: ParameterValues) -> float:
    network = problem.model.network
    rows = problem.model.parameter_rows({**problem.fixed, **values}, 1)
    trees = [tree for slot, tree in enumerate(network.initial) if slot not in network.records]
    return float(sum(np.sum(evaluate(tree, rows)) for tree in trees))


def likely_engine(problem: Problem) -> Engine:
    """A guess at what `choose_engine` will say, made with no simulation."""
    prior = problem.joint_prior()
    middle = prior.values(prior.quantiles(np.full((len(prior.names), 1), 0.5)))
    by_events = engine_for(problem.model, 2 * problem.window.cases(), problem.window.days)
    return problem.spec.engine or (
        "tau" if _people(problem, middle) > ROOM_TO_EXPLODE else by_events
    )


def choose_engine(problem: Problem) -> tuple[Engine, str]:
    spec, model, days = problem.spec, problem.model, problem.window.days
    if spec.engine:
        return spec.engine, "This engine was asked for."
    prior, rng = problem.joint_prior(), np.random.default_rng([spec.seed, _ENGINE_STREAM])
    values, scale = prior.values(prior.draw(rng, _PROBES)), distance_for(problem).of_extinction()
    distances = score_function(problem, "ode")(values, draw_keys(rng, _PROBES), 3 * scale)
    best = {name: row[np.argmin(distances)] for name, row in values.items()}
    # Each case takes at least two events, even if no probe came near the data.
    events = 2 * problem.window.cases()
    if np.isfinite(distances).any():
        events = max(events, expected_events(model, {**problem.fixed, **best}, days))
    size = f"A run has roughly {float(f'{events:.1g}'):,.0f} events"
    if engine_for(model, events, days) == "tau":
        return "tau", f"{size}, so it leaps in steps of {model.description.step:g} days."
    if _people(problem, best) > ROOM_TO_EXPLODE:
        return "tau", (
            f"{size}, but some draws from the prior would have far more, so runs leap in steps "
            f"of {model.description.step:g} days."
        )
    return "exact", f"{size}, few enough to simulate each one exactly."
