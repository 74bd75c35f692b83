"""Which fits to compare, and which of them may share a ranking."""

from collections.abc import Iterable
from datetime import UTC

from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import method_label
from flatcurve.inference.comparing.differences import model_numbers
from flatcurve.jobs.store import Job

MOST_FITS = 200


def family(job: Job) -> tuple[str, str, str]:
    return job.data, job.model, job.method


def family_in_words(job: Job) -> str:
    return f"{job.data} · {job.model} · {method_label(job)}"


def job_in_words(job: Job, apart: str) -> str:
    """A fit's line in the menu. `apart` tells it from its twins."""
    when = job.created.astimezone(UTC)
    state = "" if job.status == "done" else f" · {job.status}"
    region = job.region + f" ({apart})" * bool(apart)
    return f"{region} · {family_in_words(job)} · {when.day} {when:%b %H:%M} UTC{state}"


def families(jobs: Iterable[Job]) -> list[list[Job]]:
    """Each region's newest fit, by data set, model and method. `jobs` come newest first."""
    found: dict[tuple[str, str, str], dict[str, Job]] = {}
    for job in jobs:
        if job.status == "done" or not job.finished:
            found.setdefault(family(job), {}).setdefault(job.region, job)
    return [list(regions.values()) for regions in found.values()]


def default_choice(jobs: list[Job], like: str | None = None) -> list[Job]:
    """The family of the fit `like`, or else the newest that has several regions."""
    if anchor := next((job for job in jobs if job.id == like), None):
        kin = families([anchor, *(job for job in jobs if family(job) == family(anchor))])
        return kin[0] if kin else [anchor]
    found = families(jobs)
    return next((group for group in found if len(group) > 1), found[0] if found else [])


def rankable_groups(fits: Iterable[StoredFit]) -> list[list[StoredFit]]:
    """The fits in groups of one data set, one model and one method."""
    fits = list(fits)
    groups: dict[tuple[object, ...], list[StoredFit]] = {}
    for fit, model in zip(fits, model_numbers(fits), strict=True):
        groups.setdefault((*family(fit.job), model, fit.dated), []).append(fit)
    return list(groups.values())


def rivals(fits: Iterable[StoredFit]) -> list[list[StoredFit]]:
    """The fits of each region that has been fitted more than once."""
    places: dict[tuple[str, str], list[StoredFit]] = {}
    for fit in fits:
        places.setdefault((fit.job.data, fit.job.region), []).append(fit)
    return [group for group in places.values() if len(group) > 1]
