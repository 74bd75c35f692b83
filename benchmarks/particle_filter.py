"""The particle filter against known likelihoods, and SMC² against particle MCMC."""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from benchmarks import exact_likelihoods as exact
from benchmarks.reference import reference_data
from flatcurve.core.values import Floats
from flatcurve.data.observations import Observations
from flatcurve.inference.fitting import fit
from flatcurve.inference.methods.interface import FitContext
from flatcurve.inference.methods.particle.filters import run_filters
from flatcurve.inference.methods.particle.plan import FilterPlan
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult
from flatcurve.inference.scoring.batches import draw_keys
from flatcurve.inference.scoring.monitor import Monitor
from flatcurve.models.model import Model

BETA = 0.2, 3.0
LEVELS = [0.025, 0.5, 0.975]
_CHAINS, _CHAIN_PARTICLES = 8, 128


def filtered(model: Model, observations: Observations, **settings: Any) -> FitResult:
    return fit(make_spec(model, method="particle", **settings), observations)


def consett_data() -> Observations:
    dataset = reference_data("files/consett_measles_1948.csv")
    return dataset.observations(dataset.region_names[0])


def small_spec(seed: int) -> FitSpec:
    priors = {"beta": Prior(low=BETA[0], high=BETA[1])}
    return make_spec(exact.SMALL, method="particle", engine="exact", priors=priors, seed=seed)


def pmmh(spec: FitSpec, runs: int) -> Floats:
    """Beta by random-walk chains from the prior, for as many runs. The first third is burn-in."""
    problem, rng = prepare(spec, exact.SMALL_DATA), np.random.default_rng(spec.seed)
    plan = FilterPlan(problem)
    with ThreadPoolExecutor(2) as pool:
        context = FitContext(problem, "exact", pool, 2, Monitor())

        def log_likelihood(beta: Floats) -> Floats:
            sizes, seeds = np.full(len(plan.stops), _CHAIN_PARTICLES), draw_keys(rng, _CHAINS)
            found = run_filters(context, plan, {"beta": beta.clip(*BETA)}, seeds, sizes)
            return np.where(beta == beta.clip(*BETA), found.log_likelihood, -1e300).clip(-1e300)

        here = rng.uniform(*BETA, _CHAINS)
        logs, trace = log_likelihood(here), []
        for _ in range(runs // (_CHAINS * _CHAIN_PARTICLES)):
            there = here + rng.normal(0, 0.8, _CHAINS)  # about twice the posterior's sd
            new = log_likelihood(there)
            taken = (np.log(rng.random(_CHAINS)) < new - logs) & (new > -1e300)
            here, logs = np.where(taken, there, here), np.where(taken, new, logs)
            trace.append(here)
    return np.ravel(trace[len(trace) // 3 :])


def posteriors(seeds: range) -> dict[str, Any]:
    """The error is the root mean square over the median and the ends of the 95% interval."""
    truth, evidence = exact.small_posterior(*BETA, LEVELS)
    errors: dict[str, list[Floats]] = {"SMC²": [], "particle MCMC": []}
    seconds, evidences = dict.fromkeys(errors, 0.0), []
    for spec in map(small_spec, seeds):
        started = time.perf_counter()
        result = fit(spec, exact.SMALL_DATA)
        between = time.perf_counter()
        chains = pmmh(spec, result.simulations)
        seconds["SMC²"] += between - started
        seconds["particle MCMC"] += time.perf_counter() - between
        errors["SMC²"].append(result.parameters["beta"].at(LEVELS) - truth)
        errors["particle MCMC"].append(np.quantile(chains, LEVELS) - truth)
        evidences.append(result.evidence.log_likelihood)
    return {
        "exact 95% interval": truth[::2].round(3).tolist(),
        "log evidence": {"exact": evidence, "mean": np.mean(evidences), "sd": np.std(evidences)},
        **{
            name: {"error": np.sqrt(np.mean(np.square(gaps))), "s": seconds[name] / len(seeds)}
            for name, gaps in errors.items()
        },
    }


def measure() -> dict[str, Any]:
    def shown(result: FitResult) -> str:
        return f"{result.evidence.log_likelihood:.3f} ± {result.evidence.error:.3f}"

    consett = [filtered(exact.CONSETT, consett_data(), seed=seed) for seed in range(10)]
    logs = [one.evidence.log_likelihood for one in consett]
    small = filtered(exact.SMALL, exact.SMALL_DATA, engine="exact", particles=5000)
    return {
        "Consett, ten seeds": {"mean": f"{np.mean(logs):.2f}", "range": f"{np.ptp(logs):.2f}"},
        "small SIR": {"filter": shown(small), "exact": f"{exact.small_sir().log_likelihood:.3f}"},
        "posterior of beta": posteriors(range(10)),
    }
