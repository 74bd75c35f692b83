"""What the particle filter stores about its run."""

from flatcurve.core.values import DateArray, FloatArray, Value
from flatcurve.inference.request.method_fields import Diagnostics
from flatcurve.inference.result import FitResult
from flatcurve.inference.wording import log_likelihood_in_words


class Filtering(Value):
    filters: int
    lost: int  # of those: they have lost the last counts, and are left out of today's state
    report_dates: DateArray
    sizes: FloatArray  # each filter's particles, at each report
    effective: FloatArray  # the effective number of them after weighing, in the median filter
    paths: FloatArray  # for each day, the effective number of paths behind its estimates
    noise: float | None  # the sd of the filters' log-likelihoods
    # Of SMC², where fixed parameters were learnt.
    stages: int = 0
    power: float = 1
    acceptance: float | None = None

    def in_words(self, result: FitResult) -> dict[str, str]:
        low, high = self.sizes.min(), self.sizes.max()
        sizes = f"{low:,.0f}" if low == high else f"{low:,.0f} to {high:,.0f}"
        lost = f"; {self.lost} lost the counts and are left out" * bool(self.lost)
        facts = {"Filters": f"{self.filters}, each of {sizes} particles{lost}"}
        if len(self.effective):
            fewest, usual = self.effective.min(), sorted(self.effective)[len(self.effective) // 2]
            facts["Effective particles"] = f"usually {usual:,.0f}, and at least {fewest:,.0f}"
        if found := result.evidence:
            words = log_likelihood_in_words(found.log_likelihood, found.error)
            facts["Log-likelihood"] = f"{words}, {found.reports} reports"
        if self.acceptance is not None:
            facts["Fixed parameters"] = (
                f"SMC² in {self.stages} stages; {self.acceptance:.0%} of the last moves were taken"
            )
        elif result.priors:
            facts["Fixed parameters"] = "assumptions, drawn from their priors"
        return facts


class ParticleDiagnostics(Diagnostics):
    filtering: Filtering | None = None
