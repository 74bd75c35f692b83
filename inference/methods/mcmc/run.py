"""Run ABC-MCMC, and judge whether its chains can pass for a posterior."""

import math
from collections.abc import Iterator

import numpy as np
from arviz_stats.base import array_stats

from flatcurve.core.values import Floats
from flatcurve.inference.methods.mcmc.chains import run_chains
from flatcurve.inference.methods.mcmc.fields import Chains, McmcDiagnostics, McmcSettings
from flatcurve.inference.methods.mcmc.tuning import tune
from flatcurve.inference.posterior import Sample
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import Caution
from flatcurve.inference.scoring.batches import BatchScorer

_MIN_MOVES = 10
_MAX_R_HAT = 1.05
_TRACE_POINTS = 1000
_KEPT_PARTICLES = 4000


def run_mcmc(scorer: BatchScorer, spec: FitSpec, extinction_distance: float) -> Sample:
    settings, tuning = McmcSettings.of(spec), tune(scorer, spec, extinction_distance)
    epsilon = settings.epsilon or tuning.suggested_epsilon
    length = settings.burn_in + settings.steps
    paths = run_chains(scorer, tuning.starts, tuning.step_cholesky, epsilon, length, spec.seed)
    traces = scorer.prior.values(paths.points)
    moves = paths.moved[:, settings.burn_in :].sum(axis=1)
    # Until its first move a chain sits at its start, which no run has shown to be acceptable.
    settled = ~np.isnan(paths.distances[:, settings.burn_in + settings.steps // 100])
    sound = settled & (moves >= _MIN_MOVES)
    kept = {name: trace[sound, settings.burn_in :] for name, trace in traces.items()}
    r_hat = {name: _diagnose("rhat", draws) for name, draws in kept.items()}
    ess = {name: _diagnose("ess", draws) for name, draws in kept.items()}

    distances = paths.distances[sound, settings.burn_in :].ravel()
    particles = np.flatnonzero(~np.isnan(distances))
    particles = particles[:: max(1, math.ceil(len(particles) / _KEPT_PARTICLES))]
    thinning = math.ceil(length / _TRACE_POINTS)
    chains = Chains(
        traces={name: trace[:, ::thinning] for name, trace in traces.items()},
        thinning=thinning,
        burn_in=settings.burn_in,
        acceptance=moves / settings.steps,
        r_hat=r_hat,
        ess=ess,
        pilot_distances=tuning.pilot_distances,
        pilot_values=tuning.pilot_values,
        suggested_epsilon=tuning.suggested_epsilon,
        of_particles=np.flatnonzero(sound)[particles // settings.steps].astype(float),
    )
    return Sample(
        values={name: draws.ravel()[particles] for name, draws in kept.items() if sound.any()},
        weights=np.full(len(particles), 1 / max(len(particles), 1)),
        distances=distances[particles],
        distance=epsilon,
        ess=min((size for size in ess.values() if size is not None), default=None),
        simulations=tuning.simulations + paths.simulations,
        stop_reason=f"Each chain took {settings.burn_in:,} steps of burn-in "
        f"and kept {settings.steps:,}.",
        diagnostics=McmcDiagnostics(chains=chains),
        warnings=list(_cautions(sound, r_hat, epsilon)),
        notes=(tuning.note,),
    )


def _diagnose(name: str, draws: Floats) -> float | None:
    if not draws.size or np.ptp(draws) == 0:
        return None
    value = float(getattr(array_stats, name)(draws, chain_axis=0, draw_axis=1))
    return value if math.isfinite(value) else None


def _cautions(
    sound: np.ndarray, r_hat: dict[str, float | None], epsilon: float
) -> Iterator[Caution]:
    if not sound.all():
        outcome = "They are left out." if sound.any() else "There is no posterior to show."
        yield Caution(
            code="stuck-chain",
            message=f"{(~sound).sum()} of {len(sound)} chains were stuck: almost no run near "
            f"them came within epsilon, {epsilon:.4g}. {outcome}",
            advice="Start nearer the data, raise epsilon, or leave both to the pilot.",
        )
    if apart := [name for name, value in r_hat.items() if value and value > _MAX_R_HAT]:
        yield Caution(
            code="not-converged",
            message=f"The chains disagree about {', '.join(apart)} (R-hat is above "
            f"{_MAX_R_HAT}), so the intervals cannot be trusted.",
            advice="Run more steps, free fewer parameters, or use ABC-SMC.",
        )
