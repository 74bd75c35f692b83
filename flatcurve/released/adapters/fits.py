"""The steps of a fit, as they were when one `Scorer` and one `Posterior` served every method."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from flatcurve.measures import Measure
from flatcurve.values import Floats
from inference.findings import assembly, cautions, judgement, prediction
from inference.findings.misses import gravest_first
from inference.methods import METHODS
from inference.methods.least_squares import LeastSquaresSettings, search
from inference.methods.least_squares.diagnostics import Cloud, LeastSquaresDiagnostics
from inference.methods.mcmc.diagnostics import Chains, McmcDiagnostics
from inference.methods.smc.diagnostics import SmcDiagnostics
from inference.methods.smc.settings import SmcSettings
from inference.posterior import Sample
from inference.request.problem import Problem
from inference.request.spec import FitSpec
from inference.request.targets import Target
from inference.result import Caution, Curves, FitResult, Generation
from inference.scoring.batches import BatchScorer
from inference.scoring.curves import simulate_curves
from inference.scoring.distances import PhaseDistance, distance_for
from inference.scoring.early_rejection import EarlyRejection, score_function
from models.description import Engine

Runs = Mapping[Measure, Floats]


class Scorer:
    def __init__(self, problem: Problem, engine: Engine) -> None:
        self.problem, self.engine, self.days = problem, engine, problem.window.days
        self._distance = distance = distance_for(problem)
        self._score = score_function(problem, engine)
        self.logged, self.targets = distance.logged, distance.targets
        self.observed = distance.observed
        self.by_day = EarlyRejection(problem, engine, distance).by_day
        self.phases = None
        if isinstance(distance, PhaseDistance):
            self.phases, self.statistics = distance.phases, distance.statistics

    def __call__(self, values: Mapping[str, Floats], keys: np.ndarray, epsilon: float) -> Floats:
        return self._score(values, keys, epsilon)

    def curves(
        self,
        values: Mapping[str, Floats],
        keys: np.ndarray,
        targets: Mapping[Measure, Target] | None = None,
    ) -> dict[Measure, Floats]:
        return simulate_curves(self.problem, self.engine, values, keys, targets)

    def features(self, curves: Runs) -> dict[Measure, Floats]:
        return self._distance.features(curves)

    def residuals(self, curves: Runs) -> Floats:
        return self._distance.residuals(curves)

    def distances(self, curves: Runs) -> Floats:
        return self._distance(curves)

    def standstill(self) -> float:
        return self._distance.of_extinction()


@dataclass(frozen=True)
class Posterior:
    values: dict[str, Floats]
    weights: Floats
    distances: Floats
    epsilon: float | None
    ess: float | None
    simulations: int
    stop_reason: str
    cancelled: bool = False
    generations: tuple[Generation, ...] = ()
    cloud: Cloud | None = None
    chains: Chains | None = None
    warnings: list[Caution] = field(default_factory=list)
    notes: tuple[str, ...] = ()


class _AllDiagnostics(SmcDiagnostics, McmcDiagnostics, LeastSquaresDiagnostics):
    pass


def _posterior(sample: Sample) -> Posterior:
    fields = {name: value for name, value in vars(sample).items() if name != "paths"}
    return Posterior(epsilon=fields.pop("distance"), **dict(fields.pop("diagnostics")), **fields)


def _sample(posterior: Posterior) -> Sample:
    fields = dict(vars(posterior))
    diagnostics = _AllDiagnostics(**{n: fields.pop(n) for n in _AllDiagnostics.model_fields})
    return Sample(distance=fields.pop("epsilon"), diagnostics=diagnostics, **fields)


def choose_engine(problem: Problem) -> tuple[Engine, str]:
    return METHODS[problem.spec.method].choose_engine(problem)


def run_smc(
    bench: BatchScorer, spec: FitSpec, ceiling: float = math.inf, deterministic: bool = False
) -> Posterior:
    from inference.methods.smc import run  # loads pyABC

    return _posterior(run.run_smc(bench, SmcSettings.of(spec), spec.seed, ceiling, deterministic))


def run_mcmc(bench: BatchScorer, spec: FitSpec, standstill: float) -> Posterior:
    from inference.methods.mcmc import run  # loads ArviZ

    return _posterior(run.run_mcmc(bench, spec, standstill))


def run_least_squares(bench: BatchScorer, scorer: Scorer) -> Posterior:
    draws = LeastSquaresSettings.of(scorer.problem.spec).draws
    return _posterior(search.run_least_squares(bench, scorer.problem, draws))


def build_result(scorer: Scorer, posterior: Posterior, engine_reason: str) -> FitResult:
    return assembly.build_result(scorer.problem, scorer.engine, _sample(posterior), engine_reason)


def curves_over_data(
    scorer: Scorer, predicted: Runs, best: Mapping[str, Floats], rng: np.random.Generator
) -> dict[Measure, Curves]:
    return prediction.curves_over_data(scorer.problem, scorer.engine, predicted, best, rng)


def about_the_sample(posterior: Posterior) -> Iterator[Caution]:
    method = METHODS["mcmc" if posterior.chains else "smc"]
    return cautions.about_the_sample(_sample(posterior), method)


def about_the_data(problem: Problem, engine: Engine) -> Iterator[Caution]:
    yield from cautions.about_the_data(problem)
    yield from METHODS[problem.spec.method].cautions(problem, engine)


def about_the_curves(scorer: Scorer, predicted: Runs) -> Iterator[Caution]:
    problem, runs = scorer.problem, {**predicted}
    curves = {
        measure: prediction.curves_of(problem, measure, runs[measure], runs[measure])
        for measure in problem.targets
        if measure in runs
    }
    misses = judgement.missed_counts(problem, scorer.engine, curves, runs)
    return judgement.about_the_misses(problem, gravest_first(misses))
