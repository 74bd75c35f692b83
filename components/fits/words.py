"""What the pages call engines, distances and methods."""

from flatcurve.inference.methods import METHODS
from flatcurve.jobs.store import Job

ENGINES = {"exact": "Exact (Gillespie)", "tau": "Tau-leaping", "ode": "ODE, with no randomness"}
DISTANCES = {
    "rms": "Root mean square of the counts",
    "log": "Root mean square of log counts",
    "phases": "13 summary statistics",
}


def method_label(job: Job) -> str:
    return METHODS[job.method].label


def rival_in_words(job: Job, other: Job) -> str:
    """The job's model if that differs from the other's, or else its method if that does."""
    if job.model != other.model:
        return job.model
    return method_label(job) if job.method != other.method else ""
