"""The reproduction number, from the next-generation matrix.

Put everyone back among the susceptible, and linearise the infected slots about that state:
dx/dt = (F - V) x, where F holds new infections and V every other move. The reproduction number is
the largest eigenvalue of F V^-1. If those rates change with time it is no R0, but the number at
one day's rates. assets/solver/reproduction.mjs does the same sums from the same plan.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.models.description import INFECTED, Description
from flatcurve.models.evaluate import evaluate
from flatcurve.models.network import NOWHERE, Flow, Network

_TRACE = 1e-4  # people: few enough for the rates to be linear in them
_LEAK = 1e-12  # a day, from every slot, so that V can be inverted even if a slot has no exit
_ENDLESS = 1e8
_CELLS = 1_000_000  # of the matrices held at once


@dataclass(frozen=True)
class Subpopulation:
    """Slots that people move among, such as one age group's or one species'."""

    slots: tuple[int, ...]
    susceptible: tuple[int, ...]


@dataclass(frozen=True)
class NextGenerationPlan:
    infected: tuple[int, ...]
    pools: tuple[Subpopulation, ...]
    infections: tuple[Flow, ...]
    moves: tuple[Flow, ...]
    varies: bool  # with time
    records: tuple[int, ...] = ()


def make_plan(description: Description, network: Network) -> NextGenerationPlan | None:
    """The matrix's plan, or None where the roles do not show who is infected and how."""
    roles = {
        slot: description.compartments[name].role
        for name, slots in network.stages.items()
        for slot in slots
    }
    infected = {slot for slot, role in roles.items() if role in INFECTED} - {*network.records}
    pools = [
        Subpopulation(tuple(slots), tuple(slot for slot in slots if roles[slot] == "susceptible"))
        for slots in _connected(len(roles), network.flows)
    ]
    # Arrivals in a pool with nobody to infect are shed into it, as into water, and are no cases.
    hosts = {slot for pool in pools if pool.susceptible for slot in pool.slots} or infected
    flows = [flow for flow in network.flows if {flow.source, flow.target} & infected]
    infections = [flow for flow in flows if flow.source not in infected and flow.target in hosts]
    drivers = infected & {slot for flow in infections for slot in network.rates[flow.rate].slots()}
    sources = {flow.source for flow in infections}
    if not drivers or not any(s == NOWHERE or roles[s] == "susceptible" for s in sources):
        return None
    moves = [flow for flow in flows if flow not in infections]
    # What happens after the last chance to infect anyone has no bearing.
    needed = _upstream(drivers, moves, network) & infected
    needed |= {flow.target for flow in infections}
    moves = [flow for flow in moves if {flow.source, flow.target} & needed]
    varies = any(network.rates[flow.rate].uses("time") for flow in (*infections, *moves))
    return NextGenerationPlan(
        (*sorted(needed),), (*pools,), (*infections,), (*moves,), varies, network.records
    )


def _connected(count: int, flows: tuple[Flow, ...]) -> list[list[int]]:
    labels = list(range(count))
    for flow in flows:
        if NOWHERE not in (flow.source, flow.target):
            old, new = labels[flow.source], labels[flow.target]
            labels = [new if label == old else label for label in labels]
    return [[slot for slot in range(count) if labels[slot] == each] for each in sorted(set(labels))]


def _upstream(slots: set[int], moves: list[Flow], network: Network) -> set[int]:
    feeders: dict[int, set[int]] = defaultdict(set)
    for flow in moves:
        shedders = network.rates[flow.rate].slots()
        feeders[flow.target] |= shedders if flow.source == NOWHERE else {flow.source}
    found, pending = set(slots), list(slots)
    while pending:
        new = feeders[pending.pop()] - found
        found |= new
        pending += new
    return found


def reproduction_number(
    network: Network,
    plan: NextGenerationPlan,
    parameters: Floats,
    day: Floats,
    *,
    discount: float = 0,
) -> Floats:
    """One number for each column of `parameters`. NaN marks a run that has none.

    With a `discount`, an infection passed on after s days counts as exp(-discount * s) of one.
    """
    size = max(1, _CELLS // len(network.initial) ** 2)
    parts = [slice(k, k + size) for k in range(0, len(day), size)]
    with np.errstate(all="ignore"):
        return np.concatenate(
            [_spectral_radius(network, plan, parameters[:, k], day[k], discount) for k in parts]
        )


def _spectral_radius(
    network: Network, plan: NextGenerationPlan, parameters: Floats, day: Floats, discount: float
) -> Floats:
    state = disease_free_state(network, plan, parameters)
    infected = list(plan.infected)

    def slopes(flows: tuple[Flow, ...], trace: float = _TRACE) -> Floats:
        return _slopes(network, flows, infected, parameters, state, day, trace)[:, infected]

    new, doubled = slopes(plan.infections), slopes(plan.infections, 2 * _TRACE)
    exits = (_LEAK + discount) * np.eye(len(infected)) - slopes(plan.moves)[:, :, infected]
    scale = np.abs(new).max(axis=(1, 2), keepdims=True)
    # The number means nothing if infection is not in proportion to the first few cases, or if it
    # is also driven by a compartment whose role does not say that it is infected.
    sound = (np.abs(new - doubled) <= 1e-3 * scale).all(axis=(1, 2))
    sound &= (np.abs(np.delete(new, infected, axis=2)) <= 1e-3 * scale).all(axis=(1, 2))
    sound &= np.isfinite(exits).all(axis=(1, 2)) & (new[:, :, infected] >= 0).all(axis=(1, 2))
    sound &= (np.diagonal(exits, axis1=1, axis2=2) > 0).all(axis=1) & np.isfinite(scale.ravel())
    sound[sound] = np.linalg.slogdet(exits[sound])[0] > 0
    entries = sorted({infected.index(flow.target) for flow in plan.infections})
    stays = np.linalg.inv(exits[sound])[:, :, entries]
    generation = new[sound][:, entries][:, :, infected] @ stays
    finite = np.isfinite(generation).all(axis=(1, 2))
    sound[sound] = finite
    numbers = np.full(len(day), np.nan)
    numbers[sound] = np.abs(np.linalg.eigvals(generation[finite])).max(axis=1)
    return np.where(numbers < _ENDLESS, numbers, np.nan)


def disease_free_state(network: Network, plan: NextGenerationPlan, parameters: Floats) -> Floats:
    """Slots by runs, with everyone back among the susceptible."""
    zeros = np.zeros(parameters.shape[1])
    state = np.array([evaluate(tree, parameters) + zeros for tree in network.initial])
    for pool in plan.pools:
        if pool.susceptible:
            # The trace shares people out evenly if none of them starts susceptible.
            weights = state[list(pool.susceptible)] + 1e-100
            everyone = state[list(pool.slots)].sum(axis=0)
            state[list(pool.slots)] = 0
            state[list(pool.susceptible)] = everyone * weights / weights.sum(axis=0)
    state[[*plan.infected, *plan.records]] = 0
    return state


def _slopes(
    network: Network,
    flows: tuple[Flow, ...],
    infected: list[int],
    parameters: Floats,
    state: Floats,
    day: Floats,
    trace: float,
) -> Floats:
    """How the flows' net effect on each slot grows with each slot: runs by slots by slots."""
    slots, runs = state.shape
    nudged = state[:, None] + trace * np.eye(slots, slots + 1)[:, :, None]  # the last is as it was
    slopes = np.zeros((slots + 1, slots, runs))  # the extra row takes the flows to "nowhere"
    for flow in flows:
        rate = evaluate(network.rates[flow.rate], parameters, nudged, day)
        # Imported cases grow with the susceptible too, but no case here has caused them.
        counts = nudged if flow.source in infected else state
        people = np.ones(runs) if flow.source == NOWHERE else counts[flow.source]
        amount = np.where(people > 0, rate * people, 0) + np.zeros((slots + 1, runs))
        slope = (amount[:-1] - amount[-1]) / trace
        slopes[flow.source] -= slope
        slopes[flow.target] += slope
    return slopes[:-1].transpose(2, 0, 1)
