"""How many events a busy exact run has before it, so that a hopeless one need not be sat out.

This solves the mean flows in plain Python, since compiling a kernel for it would take longer.
"""

import numpy as np

from flatcurve.core.values import Floats
from flatcurve.models.evaluate import evaluate
from flatcurve.models.network import NOWHERE, Network

_MOST_STEPS = 1000
_CHANGE_A_STEP = 0.2  # of the people in a slot; the midpoint rule then errs low, by about 1%
_FEW = 10.0  # people, whose changes need no short steps


def events_ahead(
    network: Network, parameters: Floats, state: Floats, time: float, end: float, enough: float
) -> tuple[float, float]:
    """The events from `time` on, and the time reached.

    That is `end`, unless there are `enough` events sooner, or the flows cannot be followed so far.
    """
    flows = np.array([(f.rate, f.source, f.target, f.counter) for f in network.flows])
    moves = np.zeros((len(state), len(flows)))
    for index, (_, *slots) in enumerate(flows):
        for slot, sign in zip(slots, (-1, 1, 1), strict=True):
            moves[slot, index] += sign * (slot != NOWHERE)

    def amounts(counts: Floats, when: float) -> Floats:
        rates = np.array([evaluate(rate, parameters, counts, when) for rate in network.rates])
        people = np.where(flows[:, 1] == NOWHERE, 1, counts[flows[:, 1]])
        return np.where(people > 0, rates[flows[:, 0]], 0) * people

    events, step = 0.0, 0.001
    for _ in range(_MOST_STEPS):
        if time >= end or events >= enough:
            break
        now = amounts(state, time)
        turnover = (np.abs(moves) @ now / (state + _FEW)).max()
        step = min(_CHANGE_A_STEP / max(turnover, _CHANGE_A_STEP), 2 * step, end - time)
        middle = amounts(np.maximum(state + moves @ now * step / 2, 0), time + step / 2)
        if not np.isfinite(middle).all():
            break
        state = np.maximum(state + moves @ middle * step, 0)
        events, time = events + middle.sum() * step, time + step
    return events, time
