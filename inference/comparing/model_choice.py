"""The probabilities of models that were fitted to the same data, by ABC.

A model's evidence is the chance that parameters drawn from its prior give a run within epsilon of
the data. Fits end at different epsilons and keep no normalising constant, so it is estimated
afresh, at one epsilon for all, by importance sampling:

    evidence = mean over draws from q of  [distance <= epsilon] * prior(draw) / q(draw).

Epsilon is the smallest that any of the fits reached. Each q is fitted to a posterior at that
epsilon or a larger one, so it is wide enough, and a share of the prior in it bounds the weights.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.comparing.differences import model_numbers
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.methods.smc.proposal import StudentMixture
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.priors import JointPrior
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import FitResult
from flatcurve.inference.scoring.batches import draw_keys
from flatcurve.inference.wording import figure, listed

F = TypeVar("F", bound=FinishedFit)

_CHOICE_STREAM = 21
_PRIOR_SHARE = 0.05
_FEWEST_DRAWS, _MOST_DRAWS, _PIECE = 4000, 60_000, 4000
_FEW = 30  # effective runs within epsilon, under which an error cannot itself be trusted
_CLEARLY_BEYOND = 1.2  # times epsilon
_REPLICATES = 4000


@dataclass(frozen=True)
class AbcEvidence:
    value: float
    error: float  # its Monte Carlo standard error
    draws: int
    within: int  # runs within epsilon
    ess: float  # of those runs' weights
    nearest: float  # the least distance of any run


@dataclass(frozen=True)
class ModelChoice:
    """The lists follow the order of the fits. Every model has the same prior probability."""

    epsilon: float
    names: list[str]
    evidence: list[AbcEvidence]
    probabilities: list[float]
    errors: list[float]  # Monte Carlo standard errors of the probabilities
    verdict: str
    trust: str


def best_of_each_model(fits: Sequence[F]) -> list[F]:
    """Each model's best posterior, since one counted twice has twice the prior probability."""
    by_model: dict[int, list[F]] = {}
    for fit, model in zip(fits, model_numbers(fits), strict=True):
        by_model.setdefault(model, []).append(fit)
    best = [
        min(own, key=lambda fit: (not fit.has_posterior, fit.result.distance or math.inf))
        for own in by_model.values()
    ]
    return [fit for fit in fits if any(fit is chosen for chosen in best)]


def model_probabilities(fits: Sequence[FinishedFit], *, draws: int | None = None) -> ModelChoice:
    """Each model's probability, by default from an eighth of the runs that its fit took."""
    from flatcurve.inference.scoring.early_rejection import score_function  # loads numba

    problems = comparable_problems(fits)
    epsilon = min(fit.result.distance or 0.0 for fit in fits)
    evidence = []
    for index, (problem, fit) in enumerate(zip(problems, fits, strict=True)):
        result, rng = fit.result, np.random.default_rng([fit.spec.seed, _CHOICE_STREAM, index])
        prior, score = problem.joint_prior(), score_function(problem, result.engine)
        count = draws or int(np.clip(result.simulations // 8, _FEWEST_DRAWS, _MOST_DRAWS))
        points, weights = _propose(prior, result, count, rng)
        keys = draw_keys(rng, len(weights))
        pieces = [slice(first, first + _PIECE) for first in range(0, len(keys), _PIECE)]
        cutoff = result.distance or 0.0
        distances = [score(prior.values(points[:, k]), keys[k], cutoff) for k in pieces]
        evidence.append(_evidence(np.concatenate(distances), weights, epsilon, count))
    return _weigh([problem.model.name for problem in problems], evidence, epsilon)


def comparable_problems(fits: Sequence[FinishedFit]) -> list[Problem]:
    """Raise InputError, with the reason, unless these fits can be given probabilities."""
    if len(fits) < 2:
        raise InputError("Model probabilities need two fits or more.")
    for fit in fits:
        name, result = fit.model.name, fit.result
        if result.withheld:
            raise InputError(
                f"The sample of {name} collapsed. Fit it again with more particles or "
                "steps to compare it."
            )
        if not fit.method.has_epsilon or not result.particles or result.distance is None:
            raise InputError(
                f"The fit of {name} has no posterior. Fit it by ABC-SMC to compare it."
            )
        if result.cancelled:
            raise InputError(f"The fit of {name} was cancelled. Run it again first.")
    problems = [prepare(fit.spec, fit.observations) for fit in fits]
    first = problems[0]
    for other in problems[1:]:
        names = f"The fits of {first.model.name} and {other.model.name}"
        if other.distance != first.distance:
            raise InputError(f"{names} use different distances. Fit them with the same one.")
        if set(other.measures) != set(first.measures):
            raise InputError(
                f"{names} were compared with different counts: {listed(list(first.measures))}, "
                f"against {listed(list(other.measures))}."
            )
        if not all(np.array_equal(_counts(first, m), _counts(other, m)) for m in first.measures):
            raise InputError(f"{names} differ in their data. Fit them to one region and window.")
    return problems


def _counts(problem: Problem, measure: Measure) -> Floats:
    target = problem.targets[measure]
    return np.array([(problem.window.day_zero + target.days).astype(float), target.levels])


def _propose(
    prior: JointPrior, result: FitResult, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws and their weights. Those outside the prior weigh nothing, so are not returned."""
    from flatcurve.inference.request.unbounded import Unbounded  # loads SciPy

    values = {}
    for name, whole in zip(prior.names, prior.whole, strict=True):
        # A whole number stands for all that rounds to it.
        blur = whole * rng.uniform(-0.5, 0.5, len(result.weights))
        values[name] = result.particles[name] + blur
    points = np.nan_to_num(prior.points(values), nan=-50, neginf=-50).clip(prior.low, prior.high)
    mixture = StudentMixture.around(points, result.weights)
    from_prior = rng.binomial(count, _PRIOR_SHARE)
    drawn = np.hstack([prior.draw(rng, from_prior), mixture.draw(rng, count - from_prior)])
    drawn = drawn.compress(prior.contains(drawn), axis=1)
    scale = Unbounded(prior)  # on which a flat prior's width has been divided out
    log_prior = prior.log_density(drawn) - scale.log_normaliser() - np.log(scale.width).sum()
    log_proposal = np.logaddexp(
        math.log(_PRIOR_SHARE) + log_prior, math.log1p(-_PRIOR_SHARE) + mixture.log_density(drawn)
    )
    return drawn, np.exp(log_prior - log_proposal)


def _evidence(distances: Floats, weights: Floats, epsilon: float, draws: int) -> AbcEvidence:
    kept = weights[distances <= epsilon]
    value, squares = kept.sum() / draws, (kept**2).sum()
    return AbcEvidence(
        value=float(value),
        error=math.sqrt(max(squares / draws - value**2, 0) / draws),
        draws=draws,
        within=len(kept),
        ess=float(kept.sum() ** 2 / squares) if squares else 0.0,
        nearest=float(np.fmin.reduce(distances, initial=np.inf)),
    )


def _weigh(names: list[str], evidence: list[AbcEvidence], epsilon: float) -> ModelChoice:
    values = np.array([each.value for each in evidence])
    if not values.any():
        raise InputError(
            f"No fresh run of any model came within {figure(epsilon)} of the data, so there are no "
            "probabilities. Fit the models again by ABC-SMC, with its usual stopping rule."
        )
    # Errors are relative, and can be large, so they are carried through on the log scale.
    spreads = [each.error / each.value if each.value else 0 for each in evidence]
    rng = np.random.default_rng(_CHOICE_STREAM)
    again = values * rng.lognormal(0, spreads, (_REPLICATES, len(values)))
    errors = (again / again.sum(axis=1, keepdims=True)).std(axis=0)
    probabilities = values / values.sum()
    names = [f"{n} ({k + 1})" if names.count(n) > 1 else n for k, n in enumerate(names)]
    return ModelChoice(
        epsilon=epsilon,
        names=names,
        evidence=evidence,
        probabilities=probabilities.tolist(),
        errors=errors.tolist(),
        verdict=_verdict(names, evidence, epsilon),
        trust=_trust(names, evidence, epsilon),
    )


def _is_rough(evidence: AbcEvidence, epsilon: float) -> bool:
    return evidence.ess < _FEW and evidence.nearest < _CLEARLY_BEYOND * epsilon


def _verdict(names: list[str], evidence: list[AbcEvidence], epsilon: float) -> str:
    ranked = sorted(zip(names, evidence, strict=True), key=lambda pair: -pair[1].value)
    (best, first), (rival, second) = ranked[:2]
    if not second.value:
        near = [name for name, each in ranked[1:] if _is_rough(each, epsilon)]
        if near:
            return f"Only {best} came within epsilon, but {listed(near)} came close: no verdict."
        return f"The data favour {best}: no run of any other model came near them as its runs did."
    ratio = first.value / second.value
    noise = math.hypot(first.error / first.value, second.error / second.value)
    if math.log(ratio) - 2 * noise < math.log(3):
        return f"The data do not clearly tell {best} and {rival} apart."
    return f"The data favour {best}, by about {figure(ratio, 1)} to 1 over {rival}."


def _trust(names: list[str], evidence: list[AbcEvidence], epsilon: float) -> str:
    rough = [name for name, each in zip(names, evidence, strict=True) if _is_rough(each, epsilon)]
    warning = (
        f" Few runs of {listed(rough)} came within epsilon, so the error may be larger than shown."
    )
    return (
        f"Take these as a rough guide: they weigh how often each model comes within "
        f"{figure(epsilon)} of the data, so a wider prior lowers a model's probability and another "
        "distance or epsilon can change the order. The best of these models may still fit badly."
    ) + warning * bool(rough)
