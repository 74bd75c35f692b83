"""Least squares: the one solution of the differential equations that lies nearest the data.

It minimises the sum of the squared residuals, which is the square of the rms or the log distance.
That surface often has a long, narrow valley, and wide plains on which a local search stalls. So
random draws from the priors find the valley, and a trust-region search follows it down from the
best few. The priors give only the ranges to search, and there is no posterior.
"""

from pydantic import Field

from flatcurve.core.errors import InputError
from flatcurve.inference.methods.interface import FitContext, Method
from flatcurve.inference.methods.least_squares.diagnostics import LeastSquaresDiagnostics
from flatcurve.inference.posterior import Sample
from flatcurve.inference.request.method_fields import MethodSettings
from flatcurve.inference.request.problem import Problem
from flatcurve.models.description import Engine


class LeastSquaresSettings(MethodSettings):
    draws: int = Field(
        10_000, ge=100, le=200_000,
        title="Random draws", description="The best few are then polished.",
    )  # fmt: skip


class LeastSquares(Method):
    name = "least-squares"
    label = "Least squares"
    summary = "Least squares finds the one best curve, with no intervals."
    position = 3
    settings = LeastSquaresSettings
    diagnostics = LeastSquaresDiagnostics
    gives_posterior = False
    distance_label = "root mean square error"

    def check(self, problem: Problem) -> None:
        if (engine := problem.spec.engine) not in (None, "ode"):
            raise InputError(f"Least squares runs on the ode engine, not on {engine}.")
        if problem.distance == "phases":
            raise InputError("Least squares needs the rms or the log distance, not phases.")

    def choose_engine(self, problem: Problem) -> tuple[Engine, str]:
        return "ode", "Least squares solves the differential equations, with no randomness."

    def run(self, context: FitContext) -> Sample:
        from flatcurve.inference.methods.least_squares import search  # loads SciPy

        draws = LeastSquaresSettings.of(context.problem.spec).draws
        return search.run_least_squares(context.scorer(whole_numbers=False), context.problem, draws)


METHOD = LeastSquares()
