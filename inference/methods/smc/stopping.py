"""Whether a low acceptance rate means that epsilon has come down to the model's own noise."""

from collections.abc import Sequence

from flatcurve.inference.result import Generation

_STILL_FALLING = 0.9  # epsilon, over the one before
_SUDDEN = 3  # with a sound proposal, each new epsilon can about halve acceptance, and no more
_UNSTEADY = 0.1  # the effective sample size, as a share of the particles


def stopped_too_soon(generations: Sequence[Generation]) -> bool:
    """Acceptance also drops when epsilon has moved on to a new region, or has left an old one.

    The proposal has yet to follow, and the next generation would do far better.
    """
    if len(generations) < 3:
        return False
    first, before, last = generations[0], *generations[-2:]
    falling = last.epsilon and before.epsilon and last.epsilon < _STILL_FALLING * before.epsilon
    unsteady = before.ess < _UNSTEADY * first.ess
    return bool(falling and unsteady) or last.acceptance < least_sound_acceptance(generations[:-1])


def least_sound_acceptance(generations: Sequence[Generation]) -> float:
    """The least that a sound proposal accepts next. The first generation is no guide."""
    return generations[-1].acceptance / _SUDDEN if len(generations) > 1 else 0
