"""What the pages call engines, distances and the states of a fit."""

from dash import html
from dash.development.base_component import Component

from flatcurve.core.errors import without_flags
from flatcurve.inference import methods  # `METHODS` is a released name of this module
from flatcurve.inference.wording import figure
from flatcurve.jobs.presence import ABSENT, SILENT, STARTING, worker_problem
from flatcurve.jobs.store import WITHHELD, Job, Store

ENGINES = {"exact": "Exact (Gillespie)", "tau": "Tau-leaping", "ode": "ODE, with no randomness"}
DISTANCES = {
    "rms": "Root mean square of the counts",
    "log": "Root mean square of log counts",
    "phases": "13 summary statistics",
}
TONES = {"queued": "", "running": "info", "done": "success", "failed": "error"}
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


def method_label(job: Job) -> str:
    return methods.METHODS[job.method].label


def rival_in_words(job: Job, other: Job) -> str:
    """The job's model if that differs from the other's, or else its method if that does."""
    if job.model != other.model:
        return job.model
    return method_label(job) if job.method != other.method else ""


def tone(job: Job) -> str:
    doubtful = job.withheld or (job.status == "done" and job.error)
    return "warning" if doubtful else TONES.get(job.status, "warning")


def simulated_badge(simulated: bool) -> Component | None:
    return html.Span("Simulated data", className="badge warning") if simulated else None


def state_in_words(job: Job) -> str:
    """One line on where a fit stands."""
    if job.error or job.status == "failed":
        return without_flags(job.error or "The fit failed.")
    if job.status == "queued":
        return "Waiting for its turn"
    if job.cancelling and not job.finished:
        return "Stopping…"
    parts = methods.METHODS[job.method].progress_in_words(job.progress) if job.progress else []
    if job.withheld:
        parts = [WITHHELD.stage]
    if not parts and job.status == "running":
        parts.append(job.progress.stage if job.progress else "Starting")
    if job.status == "cancelled" and not job.has_result:
        return "Stopped before it had anything to keep"
    if job.status != "running" and job.seconds is not None:
        parts.append(f"{figure(job.seconds, 2)} s")
    return " · ".join(parts)
