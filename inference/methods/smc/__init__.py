"""ABC-SMC: approximate Bayesian computation by sequential Monte Carlo (Toni et al., 2009).

The first generation of particles is drawn from the prior. Each later one is drawn from a proposal
fitted to the one before, keeps the runs within a smaller epsilon, and weights them by

    weight = prior(particle) / proposal(particle).

So every generation is a sample of the prior, given that a run falls within that generation's
epsilon. Each epsilon is the weighted median of the last distances. The share of runs accepted falls
as epsilon nears the model's own noise, and the fit stops when that share is too small.

pyABC drives the generations (`driver`), and `rejection` fills each in batches from a `proposal`.
With few parameters the `survivors` of a generation stay in the next. With more than three the
proposal is `curved`, and a `pool` keeps all earlier runs. Where few are accepted, a `screen` stops
most of the unpromising ones early.
"""

from collections.abc import Mapping

from flatcurve.core.errors import InputError
from flatcurve.core.values import Floats
from flatcurve.inference.methods.abc_method import AbcMethod
from flatcurve.inference.methods.interface import FitContext
from flatcurve.inference.methods.smc.fields import SmcDiagnostics, SmcSettings
from flatcurve.inference.methods.smc.stopping import stopped_too_soon
from flatcurve.inference.posterior import Sample
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import FitResult, Progress
from flatcurve.inference.scoring.distances import distance_for
from flatcurve.inference.wording import figure


class Smc(AbcMethod):
    name = "smc"
    label = "ABC-SMC"
    summary = "ABC-SMC keeps the simulations nearest the data, and gives intervals."
    position = 1
    settings = SmcSettings
    diagnostics = SmcDiagnostics
    progress_note = (
        "Each generation keeps only the simulations within a distance, epsilon, of the data, and "
        "then lowers it. Acceptance is the share that were kept."
    )
    kept_when_cancelled = "its last whole generation"

    def check(self, problem: Problem) -> None:
        settings, free = SmcSettings.of(problem.spec), len(problem.priors)
        if settings.particles < 2 * free:
            raise InputError(f"Invalid particles: {free} free parameters need at least {2 * free}.")
        if settings.max_simulations < settings.particles:
            raise InputError(
                "Invalid max_simulations: it must be at least the number of particles."
            )

    def run(self, context: FitContext) -> Sample:
        from flatcurve.inference.methods.smc.run import first_epsilon, run_smc  # loads pyABC

        spec, scorer = context.problem.spec, self.scorer(context)
        ceiling = first_epsilon(scorer, distance_for(context.problem).of_extinction(), spec.seed)

        def r0(values: Mapping[str, Floats]) -> Floats:
            count = len(next(iter(values.values())))
            return spec.model.reproduction_number({**context.problem.fixed, **values}, count)

        deterministic = context.engine == "ode"
        return run_smc(scorer, SmcSettings.of(spec), spec.seed, ceiling, deterministic, r0)

    def corrections(self, result: FitResult) -> list[str]:
        generations = SmcDiagnostics.of(result).generations
        if result.stop_reason.startswith("Acceptance fell") and stopped_too_soon(generations):
            return ["It stopped before epsilon had settled, so its seed shaped it."]
        return []

    def progress_in_words(self, progress: Progress) -> list[str]:
        if not progress.generations:
            return []
        last = progress.generations[-1]
        epsilon = [] if last.epsilon is None else [f"epsilon {figure(last.epsilon)}"]
        acceptance = f"acceptance {figure(100 * last.acceptance, 2)}%"
        return [f"Generation {last.number}", *epsilon, acceptance]


METHOD = Smc()
