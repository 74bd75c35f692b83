"""Where a fit stands in the queue: in words, as a share done, and as a chart."""

from functools import lru_cache

from flatcurve.components.figures.convergence import narrowing
from flatcurve.components.figures.layout import Figure, blank
from flatcurve.core.errors import InputError, without_flags
from flatcurve.inference.methods import METHODS
from flatcurve.inference.posterior import COLLAPSED_BELOW
from flatcurve.inference.wording import figure
from flatcurve.jobs.presence import ABSENT, SILENT, STARTING, worker_problem
from flatcurve.jobs.store import WITHHELD, Job, Store

_WATCHED_PARAMETERS = 3
NO_WORKER = (
    "No worker is running, so fits are waiting. One normally starts within seconds. If this "
    "message stays, restart Flatcurve: queued fits are kept."
)


def why_waiting(store: Store) -> str:
    """What keeps the queue from moving, such as a refused Dask worker. Empty if nothing does."""
    problem = worker_problem(store.home)
    if problem in (ABSENT, SILENT, STARTING):
        return NO_WORKER
    return f"Fits are waiting. {problem}" if problem else ""


def state_in_words(job: Job) -> str:
    """One line on where a fit stands."""
    if job.error or job.status == "failed":
        return without_flags(job.error or "The fit failed.")
    if job.status == "queued":
        return "Waiting for its turn"
    if job.cancelling and not job.finished:
        return "Stopping…"
    parts = METHODS[job.method].progress_in_words(job.progress) if job.progress else []
    if job.withheld:
        parts = [WITHHELD.stage]
    if not parts and job.status == "running":
        parts.append(job.progress.stage if job.progress else "Starting")
    if job.status == "cancelled" and not job.has_result:
        return "Stopped before it had anything to keep"
    if job.status != "running" and job.seconds is not None:
        parts.append(f"{figure(job.seconds, 2)} s")
    return " · ".join(parts)


def state_or_stall(store: Store, job: Job) -> str:
    """Where a fit stands, or what keeps the queue from reaching it."""
    return (job.status == "queued" and why_waiting(store)) or state_in_words(job)


def fraction_done(job: Job) -> float:
    return 1.0 if job.status == "done" else job.progress.fraction if job.progress else 0.0


def watched_chart(job: Job | None) -> Figure:
    """A chart of how the first parameters narrow by generation, or a blank that says why not."""
    if not (job and job.progress and job.progress.generations):
        return blank("The estimates narrow here as an ABC-SMC fit runs.")
    generations = job.progress.generations
    if not job.finished and generations[-1].ess < COLLAPSED_BELOW:
        return blank("The sample is too small to show estimates.")
    names = list(generations[0].parameters)[:_WATCHED_PARAMETERS]
    return narrowing(generations, names, {}, _parameter_labels(job.id))


@lru_cache(maxsize=64)  # pages ask at each poll
def _parameter_labels(id: str) -> dict[str, str]:
    """The labels in a fit's request, since it may have no result yet."""
    try:
        spec, _ = Store().request(id)
        return {name: entry.label for name, entry in spec.model.description.parameters.items()}
    except InputError:  # it has just been deleted
        return {}
