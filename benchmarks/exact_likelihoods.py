"""Outbreaks whose likelihood is known: from the forward algorithm, or as published.

Nothing here but the model files and the data is shared with the particle filter.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special, stats

from benchmarks.outbreaks import observations_of
from flatcurve.core.values import Floats
from flatcurve.models.model import parse_model

_SIR = """
name = "{name}"
title = "SIR with a likelihood"
step = {step}

[parameters]
beta = {{ label = "Transmission rate", default = {beta}, range = [0.01, 10] }}
gamma = {{ label = "Recovery rate", default = {gamma}, range = [0.01, 10] }}
reported = {{ label = "Share reported", default = {share}, range = [0, 1], limits = [0, 1] }}

[compartments]
S = {{ label = "Susceptible", role = "susceptible", initial = "{susceptible}" }}
I = {{ label = "Infectious", role = "infectious", initial = {infectious} }}
R = {{ label = "Recovered", role = "removed" }}

[[transitions]]
name = "infection"
from = "S"
to = "I"
rate = "{infection}"
lever = "contact"

[[transitions]]
name = "recovery"
from = "I"
to = "R"
rate = "{recovery}"

[observe]
cases = "R"

[likelihood]
cases = {{ share = "reported", {likelihood} }}
"""

# King and Ionides's model. Its steps of a day have the chances 1 - exp(-rate).
CONSETT = parse_model(
    _SIR.format(
        name="consett", step=1, beta=3.62925 / 7, gamma=2 / 7, share=0.055694,
        susceptible="0.612564 * 38000", infectious=1,
        infection="1 - exp(-beta * I / 38000)", recovery="1 - exp(-gamma)",
        likelihood='distribution = "negative-binomial", size = 10',
    )
)  # fmt: skip

PEOPLE, FIRST = 20, 2
SMALL = parse_model(
    _SIR.format(
        name="small", step=0.01, beta=0.8, gamma=0.3, share=0.7,
        susceptible=PEOPLE - FIRST, infectious=FIRST,
        infection=f"beta * I / {PEOPLE}", recovery="gamma", likelihood='distribution = "binomial"',
    )
)  # fmt: skip
SMALL_COUNTS = np.array([1, 0, 1, 2, 0, 2, 3, 1, 0, 1, 1, 0, 1, 0])


@dataclass(frozen=True)
class Exact:
    log_likelihood: float
    smoothed: Floats  # the mean of a quantity on each day from 1, given all the reports


def forward_backward(first: Floats, steps: list[Floats], quantity: Floats) -> Exact:
    """`steps[t][i, j]` is the chance of going from state i to j and of that day's report."""
    forward, log_likelihood = [first], 0.0
    for step in steps:
        reached = forward[-1] @ step
        forward.append(reached / reached.sum())
        log_likelihood += np.log(reached.sum())
    backward, means = np.ones(len(first)), []
    for step, filtered in zip(steps[::-1], forward[:0:-1], strict=True):
        means.append(np.average(quantity, weights=filtered * backward))
        backward = step @ backward / backward.max()
    return Exact(float(log_likelihood), np.array(means[::-1]))


def small_sir(
    beta: float = 0.8, gamma: float = 0.3, share: float = 0.7, counts: Floats = SMALL_COUNTS
) -> Exact:
    """In continuous time, with the recovered as the quantity. A count of NaN is missing."""
    states = [(s, i) for s in range(PEOPLE - FIRST + 1) for i in range(PEOPLE - s + 1)]
    place, rates = {state: k for k, state in enumerate(states)}, np.zeros((len(states),) * 2)
    for (s, i), k in place.items():
        if i:
            rates[k, place[s, i - 1]] = gamma * i
        if i and s:
            rates[k, place[s - 1, i + 1]] = beta * s * i / PEOPLE
    day = linalg.expm(rates - np.diag(rates.sum(axis=1))).clip(0)
    recovered = PEOPLE - np.sum(states, axis=1)
    new = np.maximum(recovered - recovered[:, None], 0)
    chances = stats.binom.pmf(np.c_[counts], np.arange(PEOPLE + 1), share)
    steps = [day * np.nan_to_num(row, nan=1)[new] for row in chances]
    return forward_backward(np.eye(len(states))[place[PEOPLE - FIRST, FIRST]], steps, recovered)


def small_posterior(low: float, high: float, levels: list[float]) -> tuple[Floats, float]:
    """Quantiles of beta under a uniform prior, and the log of the evidence, on a grid."""
    edges = np.linspace(low, high, 61)
    logs = np.array([small_sir(beta).log_likelihood for beta in (edges[1:] + edges[:-1]) / 2])
    shares = np.r_[0, special.softmax(logs).cumsum()]
    return np.interp(levels, shares, edges), float(special.logsumexp(logs) - np.log(len(logs)))


WALK_SD, WALK_JUMPS, WALK_JUMP_SD = 0.1, 0.05, 0.6
WALK = parse_model(f"""
name = "walk"
title = "Arrivals at a rate that drifts"
step = 1

[parameters.rate]
label = "Arrivals a day"
default = 30
range = [1, 100]
drift = {{ sd = {WALK_SD}, jump_chance = {WALK_JUMPS}, jump_sd = {WALK_JUMP_SD} }}

[compartments]
C = {{ label = "Arrived" }}

[[transitions]]
name = "arrival"
to = "C"
rate = "rate"

[observe]
cases = "C"

[likelihood]
cases = {{ distribution = "binomial", share = 0.5, as_published = true }}
""")


def walk(counts: Floats) -> Exact:
    """On a fine grid, with the rate as the quantity. Half of a Poisson count is one too."""
    logs = np.log(30) + np.arange(-400, 401) * 0.01
    gaps = logs - logs[:, None]
    moves = 0.01 * (
        (1 - WALK_JUMPS) * stats.norm.pdf(gaps, 0, WALK_SD)
        + WALK_JUMPS * stats.norm.pdf(gaps, 0, np.hypot(WALK_SD, WALK_JUMP_SD))
    )
    steps = [moves * stats.poisson.pmf(count, np.exp(logs) / 2) for count in counts]
    return forward_backward(np.eye(len(logs))[400], steps, np.exp(logs))


SMALL_DATA = observations_of(SMALL_COUNTS)
