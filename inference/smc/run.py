"""Approximate Bayesian computation by sequential Monte Carlo (Toni et al., 2009).

The first generation is drawn from the prior. Each later one is drawn from a proposal fitted to the
one before, keeps the runs within a smaller epsilon, and weights them by prior / proposal. So every
generation is a sample of the prior, given that a run falls within that generation's epsilon.
"""

import math
from dataclasses import dataclass

import numpy as np

from flatcurve.errors import InputError
from inference.batches import Bench
from inference.posterior import Posterior, effective_size, estimate
from inference.result import Caution, Generation
from inference.smc.driver import build_driver
from inference.smc.proposal import Mixture, Proposal
from inference.smc.rejection import Accepted, Filler, Proposals
from inference.spec import FitSpec
from inference.watch import Cancelled

_GENERATION_STREAM, _FIRST_EPSILON_STREAM = 1, 2
_HOPELESS = 10  # a generation is given up at this many times the runs that the stopping rule allows
_SETTLED = 1e-4


def first_epsilon(bench: Bench, standstill: float, seed: int) -> float:
    """The tightest of a few ceilings that the prior meets fairly often.

    A ceiling lets runs that explode be dropped early. One below `standstill` also keeps out runs
    that die at once, whose equal distances would hold the median up for generations.
    """
    points, keys = Proposals(bench.prior, bench.prior, [seed, _FIRST_EPSILON_STREAM]).take(512)
    for ceiling in (0.9 * standstill, 3 * standstill, 100 * standstill):
        if np.mean(bench.distances(points, keys, ceiling) <= ceiling) >= 0.025:
            return ceiling
    return math.inf


def run_smc(
    bench: Bench, spec: FitSpec, ceiling: float = math.inf, deterministic: bool = False
) -> Posterior:
    run = _Run(bench, spec, Filler(bench), [])
    driver = build_driver(run.fill, spec.particles, ceiling, bench.active)
    driver.initialize_components_before_run(
        minimum_epsilon=spec.min_epsilon,
        max_nr_populations=spec.max_generations,
        min_acceptance_rate=spec.min_acceptance,
        max_total_nr_simulations=spec.max_simulations,
        max_walltime=None,
        min_eps_diff=0.0,
    )
    try:
        for t in range(spec.max_generations):
            outcome = driver.run_generation(t)
            if not outcome["successful"]:
                break
            if driver.check_terminate(t, outcome["acceptance_rate"]):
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
    bench: Bench
    spec: FitSpec
    filler: Filler
    generations: list[Generation]
    latest: Accepted | None = None
    simulations: int = 0
    gave_up: bool = False

    def fill(self, t: int, count: int, epsilon: float, mixture: Mixture | None) -> Accepted | None:
        spec, prior, watch = self.spec, self.bench.prior, self.bench.watch
        budget = spec.max_simulations - self.simulations
        if spec.min_acceptance and t:
            budget = min(budget, int(_HOPELESS * count / spec.min_acceptance))
        source = Proposal(mixture, prior, self.bench.active) if mixture else prior
        proposals = Proposals(prior, source, [spec.seed, _GENERATION_STREAM, t])
        stage, done = f"Generation {t + 1}", self.fraction()
        accepted = self.filler.fill(
            proposals, count, max(epsilon, spec.min_epsilon), budget,
            lambda share: watch.report(stage, done + (0.95 - done) * share * 0.1),
        )  # fmt: skip
        self.simulations += accepted.simulations if accepted else budget
        self.gave_up = accepted is None
        if accepted:
            self.latest = accepted
            self.generations.append(self.describe(accepted))
            watch.report(stage, self.fraction(), tuple(self.generations))
        return accepted

    def describe(self, accepted: Accepted) -> Generation:
        values = self.bench.prior.values(accepted.points)
        return Generation(
            number=len(self.generations) + 1,
            epsilon=accepted.epsilon if math.isfinite(accepted.epsilon) else None,
            acceptance=len(accepted.weights) / accepted.simulations,
            ess=effective_size(accepted.weights),
            simulations=accepted.simulations,
            parameters={name: estimate(row, accepted.weights) for name, row in values.items()},
        )

    def fraction(self) -> float:
        """Work grows as acceptance falls, so the last generation's share of it is the guide."""
        spec, later = self.spec, self.generations[1:]
        by_acceptance = math.sqrt(spec.min_acceptance / later[-1].acceptance) if later else 0
        by_count = len(self.generations) / spec.max_generations
        return 0.95 * min(1, max(by_acceptance, by_count, self.simulations / spec.max_simulations))

    def conclude(self) -> Posterior:
        spec = self.spec
        if self.latest is None:
            raise InputError(
                f"The budget of {spec.max_simulations:,} simulations ran out in the first "
                "generation. Raise max_simulations, or use fewer particles."
            )
        if self.latest.epsilon <= spec.min_epsilon:
            return self.posterior(f"Epsilon reached {spec.min_epsilon:g}.")
        if self.simulations >= spec.max_simulations:
            reason = f"The budget of {spec.max_simulations:,} simulations ran out."
            return self.posterior(reason, early="Raise the budget, or narrow the priors.")
        if self.gave_up or self.generations[-1].acceptance < spec.min_acceptance:
            return self.posterior(f"Acceptance fell below {spec.min_acceptance * 100:g}%.")
        reason = f"The limit of {spec.max_generations} generations was reached."
        return self.posterior(reason, early="Allow more generations.")

    def posterior(self, reason: str, early: str = "", cancelled: bool = False) -> Posterior:
        assert self.latest is not None
        last = self.generations[-1]
        message = (
            f"{reason} This is generation {last.number}, the last whole one, so the intervals may "
            "be wider than the data allow."
        )
        return Posterior(
            values=self.bench.prior.values(self.latest.points),
            weights=self.latest.weights,
            distances=self.latest.distances,
            epsilon=last.epsilon,
            ess=last.ess,
            simulations=self.simulations,
            stop_reason=reason,
            cancelled=cancelled,
            generations=tuple(self.generations),
            warnings=[Caution(code="stopped-early", message=message, advice=early)]
            if early
            else [],
        )
