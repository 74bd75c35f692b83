"""Particle filtering, for a model whose file says how its measures are reported.

A bootstrap filter (Gordon et al., 1993) advances many runs to the next report, weighs each by that
report's likelihood, and resamples. The product of the mean weights is an unbiased likelihood, the
last runs are today's state, and their ancestors are the outbreak as it happened (`smoother`).

Many independent filters run side by side (`filters`), each at its own values of the fixed
parameters. Those come from SMC² (`tempering`), or straight from their priors where all of them are
assumptions. A parameter that drifts is part of the state, and the filter itself learns it.
"""

from collections.abc import Collection

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.data.text import counted
from flatcurve.inference.methods.interface import FitContext, Method
from flatcurve.inference.methods.particle.fields import ParticleDiagnostics, ParticleSettings
from flatcurve.inference.methods.particle.plan import FilterPlan, check_request
from flatcurve.inference.posterior import Sample
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import FitResult
from flatcurve.models.description import Engine
from flatcurve.models.model import Model

_NEED_PARTICLES = ("few-particles", "lost-filters", "not-converged")
_LONG_FIT = 3e7  # runs times days: 100 days at the default sizes


class Particle(Method):
    name = "particle"
    label = "Particle filter"
    summary = "The particle filter follows the counts report by report, up to today's state."
    position = 4
    settings = ParticleSettings
    diagnostics = ParticleDiagnostics
    gives_present = uses_likelihood = True
    distances = ()
    small_sample_advice = "Use more particles or more filters."
    shortage_codes = (*_NEED_PARTICLES, "low-ess")
    kept_when_cancelled = "nothing"
    own_model = "drifting"
    usual_engine = "tau"

    def measures(self, model: Model) -> Collection[Measure]:
        return model.description.likelihood

    def check(self, problem: Problem) -> None:
        check_request(problem)

    def forewarning(self, problem: Problem) -> str:
        plan, days = FilterPlan(problem), problem.window.days
        if not plan.learns or plan.filters * plan.particles * days < _LONG_FIT:
            return ""
        return (
            f"The filter has {counted(len(plan.shared.names), 'parameter')} to learn over "
            f"{days:,} days, which may take many minutes, or hours. Fix those that you know, or "
            "choose a shorter window."
        )

    def choose_engine(self, problem: Problem) -> tuple[Engine, str]:
        if problem.spec.engine:
            return problem.spec.engine, "This engine was asked for."
        if FilterPlan(problem).exact_is_quicker():
            return "exact", "The population is small enough to simulate each event exactly."
        step = problem.model.description.step
        return "tau", f"The population is large, so runs leap in steps of {step:g} days."

    def run(self, context: FitContext) -> Sample:
        from flatcurve.inference.methods.particle.run import run_particle  # loads numba

        return run_particle(context)

    def limiting_setting(self, result: FitResult) -> tuple[str, int] | None:
        """The filters, where each is one draw of learnt parameters and has particles enough."""
        found = ParticleDiagnostics.of(result).filtering
        sound = not any(caution.code in _NEED_PARTICLES for caution in result.warnings)
        return ("filters", found.filters) if found and found.stages and sound else None

    def scores(self, result: FitResult) -> dict[str, Floats]:
        return {"log_likelihood": -result.distances}

    def facts(self, result: FitResult) -> dict[str, str]:
        found = ParticleDiagnostics.of(result).filtering
        return found.in_words(result) if found else {}

    def terms(self) -> dict[str, str]:
        return {
            "Particle": "One run of the model inside a filter.",
            "Particle filter": "Advances many runs to the next report, keeps those that suit it, "
            "and goes on from them.",
            "Log-likelihood": "The logarithm of the chance of these reports under the model. It "
            "means something only beside another model's, for the same reports.",
        }


METHOD = Particle()
