"""Whether a model can run at its default values, as far as that shows without a simulator.

Such a fault does not keep a file from being read or saved: other values may suit it.
"""

import numpy as np

from flatcurve.models.evaluate import evaluate
from flatcurve.models.model import Model
from flatcurve.models.network import LEVERS, ModelError, build_network

CANNOT_RUN = "The model cannot run at its default values."
_ROUNDING = 1e-12  # a difference such as 0.3 - 0.1 - 0.2 may come to just under 0


def fault_at_defaults(model: Model) -> ModelError | None:
    """The first initial value or rate that is negative, infinite or undefined."""
    written = model.written
    # Groups share out what is written, so its lines are the ones to name.
    network = build_network(written) if written.groups else model.network
    values = [entry.default for entry in written.parameters.values()]
    values += [1.0] * len(LEVERS)
    state = [float(evaluate(tree, values)) for tree in network.initial]
    for name, slots in network.stages.items():
        for people in (state[slot] for slot in slots):
            if not 0 <= people < np.inf:
                cause = f"{name} would start at {people:,g}."
                return model.fault(("compartments", name, "initial"), cause)
    for index, transition in enumerate(written.transitions):
        tree = network.rates[index]
        source = network.stages.get(transition.source or "", ())
        occupied = not source or any(state[slot] > 0 for slot in source)
        # The compartments are known on day 0 only, and no rate is taken from an empty one.
        days = np.arange(1 if tree.uses("slot") else written.days)
        rates = evaluate(tree, values, state, days) + np.zeros(len(days))
        unsound = ~((rates > -_ROUNDING) & (rates < np.inf))
        unsound[0] &= occupied or not (tree.uses("slot") or tree.uses("time"))
        for day in np.flatnonzero(unsound)[:1]:
            rate = rates[day]
            fault = "negative" if rate < 0 else "infinite" if rate > 0 else "undefined"
            cause = f"The rate of '{transition.name}' is {fault}{f' on day {day}' * bool(day)}."
            return model.fault(("transitions", index, "rate"), cause)
    return None
