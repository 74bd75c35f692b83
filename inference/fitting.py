"""A fit, as a pure function of its spec and its observations."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import ThreadpoolController

from data.observations import Observations
from inference.batches import Bench
from inference.distances import Scorer
from inference.engines import choose_engine
from inference.idle import idle_parameters
from inference.posterior import Posterior
from inference.problem import prepare
from inference.report import build_result
from inference.result import FitResult, Progress
from inference.spec import FitSpec, make_spec
from inference.synthetic import simulated_observations
from inference.watch import Watch, available_cores
from models.catalog import named_model

_LIBRARIES = ThreadpoolController()


def fit(
    spec: FitSpec,
    observations: Observations,
    *,
    on_progress: Callable[[Progress], object] | None = None,
    cancelled: Callable[[], bool] | None = None,
    threads: int | None = None,
) -> FitResult:
    """The result does not depend on `threads`. `cancelled` may be called from any of them.

    A cancelled ABC-SMC fit returns its last whole generation. With nothing to keep, it raises
    `Cancelled`.
    """
    problem, watch = prepare(spec, observations), Watch(on_progress, cancelled)
    watch.report("Compiling the model")
    threads = threads or available_cores()
    # BLAS's own threads would compete with ours, and could change the last digits.
    with _LIBRARIES.limit(limits=1), ThreadPoolExecutor(threads) as pool:
        engine, reason = choose_engine(problem)
        scorer = Scorer(problem, engine)
        prior = problem.joint_prior(whole_numbers=spec.method != "least-squares")
        idle = frozenset() if spec.method == "least-squares" else idle_parameters(problem)
        posterior = _run_method(Bench(prior, scorer, pool, threads, watch, idle), scorer)
        watch.report("Drawing realizations", 0.96)
        return build_result(scorer, posterior, reason)


def _run_method(bench: Bench, scorer: Scorer) -> Posterior:
    # Each method is imported only when used: pyABC alone takes seconds.
    spec = scorer.problem.spec
    if spec.method == "least-squares":
        from inference.least_squares import run_least_squares

        return run_least_squares(bench, scorer)
    if spec.method == "mcmc":
        from inference.mcmc.run import run_mcmc

        return run_mcmc(bench, spec, scorer.standstill())
    from inference.smc.run import first_epsilon, run_smc

    ceiling = first_epsilon(bench, scorer.standstill(), spec.seed)
    return run_smc(bench, spec, ceiling, deterministic=scorer.engine == "ode")


def warm_up(model_names: Iterable[str] = ("sir",)) -> None:
    """Import and compile all that a first fit would wait for, by running a tiny one."""
    for name in model_names:
        model = named_model(name)
        observations = simulated_observations(model, {}, days=20)
        for engine in ("tau", "exact"):
            spec = make_spec(model, engine=engine, particles=40, max_generations=1)
            fit(spec, observations, threads=1)
