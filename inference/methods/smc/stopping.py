"""Whether a low acceptance rate means that epsilon has come down to the model's own noise."""

from collections.abc import Sequence

from inference.result import Generation

_STILL_FALLING = 0.9  # epsilon, over the one before
_SUDDEN = 3  # with a sound proposal, each new epsilon can about halve acceptance, and no more
_UNSTEADY = 0.1  # the effective sample size, as a share of the particles


def stopped_too_soon(generations: Sequence[Generation]) -> bool:
    """Acceptance also drops when a few heavy particles have led epsilon into a new region.

    The proposal has yet to follow them there, and the next generation would do far better.
    """
    if len(generations) < 3:
        return False
    first, before, last = generations[0], *generations[-2:]
    if not (last.epsilon and before.epsilon and last.epsilon < _STILL_FALLING * before.epsilon):
        return False
    return before.ess < _UNSTEADY * first.ess or last.acceptance < before.acceptance / _SUDDEN
