"""What the methods of approximate Bayesian computation (ABC) share.

ABC needs no likelihood. It simulates runs, and keeps the parameters of those that fall within a
distance, epsilon, of the data. As epsilon shrinks, they approach a sample of the posterior.
"""

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module

from flatcurve.inference.methods.interface import FitContext, Method
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import Caution
from flatcurve.inference.scoring.batches import BatchScorer
from flatcurve.models.description import Engine


class AbcMethod(Method):
    has_epsilon = True
    distance_label = "final epsilon"

    def scorer(self, context: FitContext) -> BatchScorer:
        from flatcurve.inference.scoring.sensitivity import insensitive_parameters  # loads numba

        return replace(context.scorer(), insensitive=insensitive_parameters(context.problem))

    def likely_engine(self, problem: Problem) -> Engine:
        from flatcurve.inference.scoring.engines import likely_engine  # loads numba

        return likely_engine(problem)

    def load(self) -> None:
        import_module("flatcurve.inference.methods.smc.run")  # and so pyABC

    def cautions(self, problem: Problem, engine: Engine) -> Iterator[Caution]:
        if engine == "ode":
            yield Caution(
                code="not-converged",
                message="The ode engine has no randomness, so the intervals shrink with epsilon "
                "and do not measure uncertainty.",
                advice="Use the exact or the tau engine for intervals.",
            )

    def terms(self) -> dict[str, str]:
        return {
            "ABC": "Approximate Bayesian computation: simulate many runs, and keep those near the "
            "data."
        }
