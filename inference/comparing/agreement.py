"""Whether several methods find the same values for one model and region."""

from collections.abc import Sequence

from flatcurve.inference.comparing.differences import model_numbers
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.quantiles import Estimate


def by_several_methods(fits: Sequence[FinishedFit]) -> bool:
    """Whether these are fits of one model, each by a method of its own."""
    return len({fit.result.method for fit in fits}) == len(fits) and not any(model_numbers(fits))


def agreement_by_parameter(fits: Sequence[FinishedFit]) -> dict[str, bool]:
    """For each parameter that every fit estimates, whether their 95% intervals overlap."""
    return {
        name: _overlap([fit.result.parameters[name] for fit in fits])
        for name in fits[0].result.priors
        if all(name in fit.roles.found and name not in fit.result.prior_only for fit in fits)
    }


def _overlap(estimates: list[Estimate]) -> bool:
    """Whether the intervals share a value. A best value with none must lie in the others'."""
    ends = [
        (one.median, one.median) if one.q025 is None else (one.q025, one.q975) for one in estimates
    ]
    return max(low or 0 for low, _ in ends) <= min(high or 0 for _, high in ends)
