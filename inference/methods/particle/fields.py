"""The settings of the particle filter, and what it stores about its run."""

from pydantic import Field

from flatcurve.core.values import DateArray, FloatArray, Value
from flatcurve.inference.request.method_fields import Diagnostics, MethodSettings
from flatcurve.inference.result import FitResult
from flatcurve.inference.wording import log_likelihood_in_words


class ParticleSettings(MethodSettings):
    particles: int = Field(
        1000, ge=20, le=50_000,
        title="Particles in each filter", description="Its runs in the last weeks.",
    )  # fmt: skip
    filters: int | None = Field(
        None, ge=8, le=5000,
        title="Filters", description="Each has its own draw of the fixed parameters.",
    )  # fmt: skip

    @classmethod
    def if_unset(cls, name: str) -> str:
        return "As the model needs"

    def for_the_record(self) -> dict[str, object]:
        return {"particles": self.particles, "filters": self.filters or "as the model needs"}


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
