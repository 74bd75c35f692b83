"""Run the generations of ABC-SMC, and say why they stopped."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.values import Floats
from flatcurve.inference.methods.smc.driver import build_driver, without_pyabc_progress
from flatcurve.inference.methods.smc.fields import SmcDiagnostics, SmcSettings
from flatcurve.inference.methods.smc.generation import GenerationSampler
from flatcurve.inference.methods.smc.pool import ParticlePool
from flatcurve.inference.methods.smc.proposal import Proposal, StudentMixture
from flatcurve.inference.methods.smc.rejection import (
    Accepted,
    Proposals,
    RejectionSampler,
    joined,
    survivors,
)
from flatcurve.inference.methods.smc.stopping import least_sound_acceptance, stopped_too_soon
from flatcurve.inference.posterior import Sample, effective_size, estimate
from flatcurve.inference.result import Caution, Generation
from flatcurve.inference.scoring.batches import BatchScorer
from flatcurve.inference.scoring.monitor import Cancelled

_GENERATION_STREAM, _FIRST_EPSILON_STREAM, _THINNING_STREAM = 1, 2, 10
_HOPELESS = 10  # a generation is given up at this many times the runs that the stopping rule allows
_SETTLED = 1e-4
_FEW_PARAMETERS = 3  # up to which the particles from a plain mixture have even weights

Headline = Callable[[Mapping[str, Floats]], Floats]  # from parameter values to a figure, such as R0


def first_epsilon(scorer: BatchScorer, extinction_distance: float, seed: int) -> float:
    """The tightest of a few ceilings that the prior meets fairly often.

    A ceiling lets runs that explode be dropped early. One below `extinction_distance` also keeps
    out runs that die at once, whose equal distances would hold the median up for generations.
    """
    points, keys = Proposals(scorer.prior, scorer.prior, [seed, _FIRST_EPSILON_STREAM]).take(512)
    for ceiling in (0.9 * extinction_distance, 3 * extinction_distance, 100 * extinction_distance):
        if np.mean(scorer.distances(points, keys, ceiling) <= ceiling) >= 0.025:
            return ceiling
    return math.inf


@without_pyabc_progress()
def run_smc(
    scorer: BatchScorer,
    settings: SmcSettings,
    seed: int,
    ceiling: float = math.inf,
    deterministic: bool = False,
    headline: Headline | None = None,
) -> Sample:
    """Run ABC-SMC. Where it accepts more runs than it keeps, it heeds `headline`'s quantiles."""
    run = _Run(scorer, settings, seed, RejectionSampler(scorer), [], headline)
    driver = build_driver(run.fill, settings.particles, ceiling, scorer.sensitive)
    driver.initialize_components_before_run(
        minimum_epsilon=settings.min_epsilon,
        max_nr_populations=settings.max_generations,
        min_acceptance_rate=settings.min_acceptance,
        max_total_nr_simulations=settings.max_simulations,
        max_walltime=None,
        min_eps_diff=0.0,
    )
    try:
        for t in range(settings.max_generations):
            outcome = driver.run_generation(t)
            if not outcome["successful"]:
                break
            patient = stopped_too_soon(run.generations)
            if driver.check_terminate(t, 1 if patient else run.generations[-1].acceptance):
                break
            # With no noise, acceptance never falls: the particles just close in on the best fit.
            if deterministic and driver.eps(t + 1) > driver.eps(t) * (1 - _SETTLED):
                return run.posterior("Epsilon stopped falling.")
    except Cancelled:
        if run.latest is None:
            raise
        return run.posterior("Cancelled.", early="Run it again to finish it.", cancelled=True)
    return run.conclude()


@dataclass
class _Run:
    scorer: BatchScorer
    settings: SmcSettings
    seed: int
    rejection: RejectionSampler
    generations: list[Generation]
    headline: Headline | None
    pool: ParticlePool | None = None
    latest: Accepted | None = None
    simulations: int = 0
    gave_up: bool = False

    def fill(
        self, t: int, count: int, epsilon: float, mixture: StudentMixture | None
    ) -> Accepted | None:
        settings, prior, monitor = self.settings, self.scorer.prior, self.scorer.monitor
        budget = settings.max_simulations - self.simulations
        if settings.min_acceptance and t:
            budget = min(budget, int(_HOPELESS * count / settings.min_acceptance))
        epsilon = max(epsilon, settings.min_epsilon)
        stage, done = f"Generation {t + 1}", self.fraction()

        def report(share: float) -> None:
            monitor.update(stage, done + (0.95 - done) * share * 0.1)

        seed = [self.seed, _GENERATION_STREAM, t]
        if self.pool:
            least = least_sound_acceptance(self.generations)
            filling = GenerationSampler(
                self.pool, settings, epsilon, budget, seed, report, self.rank(), least
            )
            rng = np.random.default_rng([self.seed, _THINNING_STREAM, t])
            accepted, acceptance = filling.generation(rng), filling.acceptance
        else:
            source = Proposal(mixture, prior, self.scorer.sensitive) if mixture else prior
            proposals = Proposals(prior, source, seed)
            kept = survivors(self.latest, epsilon, count)
            fresh = self.rejection.sample(proposals, count - len(kept), epsilon, budget, report)
            accepted = joined(fresh, self.latest, kept) if fresh and self.latest else fresh
            acceptance = self.rejection.acceptance
        self.simulations += accepted.simulations if accepted else budget
        self.gave_up = accepted is None
        if accepted:
            self.latest = accepted
            self.generations.append(self.describe(accepted, acceptance))
            monitor.update(stage, self.fraction(), tuple(self.generations))
            if not t and self.scorer.sensitive.sum() > _FEW_PARAMETERS:
                self.pool = ParticlePool(self.rejection, accepted)
        return accepted

    def rank(self) -> Callable[[Floats], Floats] | None:
        headline, prior = self.headline, self.scorer.prior
        return (lambda points: headline(prior.values(points))) if headline else None

    def describe(self, accepted: Accepted, acceptance: float) -> Generation:
        values = self.scorer.prior.values(accepted.points)
        return Generation(
            number=len(self.generations) + 1,
            epsilon=accepted.epsilon if math.isfinite(accepted.epsilon) else None,
            acceptance=acceptance,
            ess=effective_size(accepted.weights),
            simulations=accepted.simulations,
            parameters={name: estimate(row, accepted.weights) for name, row in values.items()},
        )

    def fraction(self) -> float:
        """Work grows as acceptance falls, so the last generation's share of it is the guide."""
        settings, later = self.settings, self.generations[1:]
        by_acceptance = math.sqrt(settings.min_acceptance / later[-1].acceptance) if later else 0
        by_count = len(self.generations) / settings.max_generations
        return 0.95 * min(
            1, max(by_acceptance, by_count, self.simulations / settings.max_simulations)
        )

    def conclude(self) -> Sample:
        settings = self.settings
        if self.latest is None:
            raise InputError(
                f"The budget of {settings.max_simulations:,} simulations ran out in the first "
                "generation. Raise max_simulations, or use fewer particles."
            )
        if self.latest.epsilon <= settings.min_epsilon:
            return self.posterior(f"Epsilon reached {settings.min_epsilon:g}.")
        if self.simulations >= settings.max_simulations:
            reason = f"The budget of {settings.max_simulations:,} simulations ran out."
            return self.posterior(reason, early="Raise the budget, or narrow the priors.")
        if self.gave_up or self.generations[-1].acceptance < settings.min_acceptance:
            return self.posterior(f"Acceptance fell below {settings.min_acceptance * 100:g}%.")
        reason = f"The limit of {settings.max_generations} generations was reached."
        return self.posterior(reason, early="Allow more generations.")

    def posterior(self, reason: str, early: str = "", cancelled: bool = False) -> Sample:
        assert self.latest is not None
        last = self.generations[-1]
        message = (
            f"{reason} This is generation {last.number}, the last whole one, so the intervals may "
            "be wider than the data allow."
        )
        stopped = Caution(code="stopped-early", message=message, advice=early)
        return Sample(
            values=self.scorer.prior.values(self.latest.points),
            weights=self.latest.weights,
            distances=self.latest.distances,
            distance=last.epsilon,
            ess=last.ess,
            simulations=self.simulations,
            stop_reason=reason,
            cancelled=cancelled,
            diagnostics=SmcDiagnostics(generations=tuple(self.generations)),
            warnings=[stopped] if early else [],
        )
