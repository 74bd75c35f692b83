"""A fit, as a pure function of its spec and its observations."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import ThreadpoolController

from flatcurve.core.cores import available_cores
from flatcurve.data.observations import Observations
from flatcurve.inference.findings.assembly import build_result
from flatcurve.inference.methods import METHODS
from flatcurve.inference.methods.interface import FitContext
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult, Progress
from flatcurve.inference.scoring.monitor import Monitor
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.models.catalog import named_model

_LIBRARIES = ThreadpoolController()


def fit(
    spec: FitSpec,
    observations: Observations,
    *,
    on_progress: Callable[[Progress], object] | None = None,
    cancelled: Callable[[], bool] | None = None,
    threads: int | None = None,
) -> FitResult:
    """Fit a model. The result does not depend on `threads`, any of which may call `cancelled`.

    A cancelled ABC-SMC fit returns its last whole generation, or with none raises `Cancelled`.
    """
    problem, method = prepare(spec, observations), METHODS[spec.method]
    monitor = Monitor(on_progress, cancelled)
    monitor.update("Compiling the model")
    threads = threads or available_cores()
    # BLAS's own threads would compete with ours, and could change the last digits.
    with _LIBRARIES.limit(limits=1), ThreadPoolExecutor(threads) as pool:
        engine, reason = method.choose_engine(problem)
        sample = method.run(FitContext(problem, engine, pool, threads, monitor))
        monitor.update("Drawing realizations", 0 if sample.cancelled else 0.96)
        return build_result(problem, engine, sample, reason)


def warm_up() -> None:
    """Import and compile all that a first fit would wait for, by running a tiny one."""
    model = named_model("sir")
    observations = simulated_observations(model, {}, days=20)
    for engine in ("tau", "exact"):
        spec = make_spec(model, engine=engine, particles=40, max_generations=1)
        fit(spec, observations, threads=1)
