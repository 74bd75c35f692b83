"""Run ABC-MCMC, and judge whether its chains can pass for a posterior."""

import math

import numpy as np
from arviz_stats.base import array_stats

from flatcurve.values import Floats
from inference.batches import Bench
from inference.mcmc.chains import run_chains
from inference.mcmc.tuning import tune
from inference.posterior import Posterior
from inference.result import Caution, Chains
from inference.spec import FitSpec

_MIN_MOVES = 10
_MAX_R_HAT = 1.05
_TRACE_POINTS = 1000
_KEPT_PARTICLES = 4000


def run_mcmc(bench: Bench, spec: FitSpec, standstill: float) -> Posterior:
    tuning = tune(bench, spec, standstill)
    epsilon, length = spec.epsilon or tuning.suggested_epsilon, spec.burn_in + spec.steps
    paths = run_chains(bench, tuning.starts, tuning.step_root, epsilon, length, spec.seed)
    traces = bench.prior.values(paths.points)
    moves = paths.moved[:, spec.burn_in :].sum(axis=1)
    # Until its first move a chain sits at its start, which no run has shown to be acceptable.
    settled = ~np.isnan(paths.distances[:, spec.burn_in + spec.steps // 100])
    sound = settled & (moves >= _MIN_MOVES)
    kept = {name: trace[sound, spec.burn_in :] for name, trace in traces.items()}
    r_hat = {name: _diagnose("rhat", draws) for name, draws in kept.items()}
    ess = {name: _diagnose("ess", draws) for name, draws in kept.items()}

    distances = paths.distances[sound, spec.burn_in :].ravel()
    particles = np.flatnonzero(~np.isnan(distances))
    particles = particles[:: max(1, math.ceil(len(particles) / _KEPT_PARTICLES))]
    thinning = math.ceil(length / _TRACE_POINTS)
    return Posterior(
        values={name: draws.ravel()[particles] for name, draws in kept.items() if sound.any()},
        weights=np.full(len(particles), 1 / max(len(particles), 1)),
        distances=distances[particles],
        epsilon=epsilon,
        ess=min((size for size in ess.values() if size is not None), default=None),
        simulations=tuning.simulations + paths.simulations,
        stop_reason=f"Each chain took {spec.burn_in:,} steps of burn-in and kept {spec.steps:,}.",
        chains=Chains(
            traces={name: trace[:, ::thinning] for name, trace in traces.items()},
            thinning=thinning,
            burn_in=spec.burn_in,
            acceptance=moves / spec.steps,
            r_hat=r_hat,
            ess=ess,
            pilot_distances=tuning.pilot_distances,
            pilot_values=tuning.pilot_values,
            suggested_epsilon=tuning.suggested_epsilon,
            of_particles=np.flatnonzero(sound)[particles // spec.steps].astype(float),
        ),
        warnings=_cautions(sound, r_hat, epsilon),
        notes=(tuning.note,),
    )


def _diagnose(name: str, draws: Floats) -> float | None:
    if not draws.size or np.ptp(draws) == 0:
        return None
    value = float(getattr(array_stats, name)(draws, chain_axis=0, draw_axis=1))
    return value if math.isfinite(value) else None


def _cautions(sound: np.ndarray, r_hat: dict[str, float | None], epsilon: float) -> list[Caution]:
    cautions = []
    if not sound.all():
        outcome = "They are left out." if sound.any() else "There is no posterior to show."
        cautions.append(
            Caution(
                code="stuck-chain",
                message=f"{(~sound).sum()} of {len(sound)} chains were stuck: almost no run near "
                f"them came within epsilon, {epsilon:.4g}. {outcome}",
                advice="Start nearer the data, raise epsilon, or leave both to the pilot.",
            )
        )
    if apart := [name for name, value in r_hat.items() if value and value > _MAX_R_HAT]:
        cautions.append(
            Caution(
                code="not-converged",
                message=f"The chains disagree about {', '.join(apart)} (R-hat is above "
                f"{_MAX_R_HAT}), so the intervals cannot be trusted.",
                advice="Run more steps, free fewer parameters, or use ABC-SMC.",
            )
        )
    return cautions
