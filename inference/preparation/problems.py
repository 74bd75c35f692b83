"""Settle a request in the way that its method reads the counts, and let the method check it."""

from flatcurve.data.observations import Observations
from flatcurve.inference.methods import METHODS
from flatcurve.inference.request.problem import Problem, settle
from flatcurve.inference.request.spec import FitSpec


def unchecked_problem(spec: FitSpec, observations: Observations) -> Problem:
    """The window, priors and fixed values of a request, even if its method would refuse them."""
    return settle(spec, observations, METHODS[spec.method].uses_likelihood)


def prepare(spec: FitSpec, observations: Observations) -> Problem:
    """The problem that a request poses. Raises InputError if it cannot be fitted."""
    problem = unchecked_problem(spec, observations)
    METHODS[spec.method].check(problem)
    for method in METHODS.values():
        method.settings.of(spec).check_parameters(spec.model, problem.priors)
    return problem
