"""Which fits to compare, and which of them may share a ranking."""

from collections.abc import Iterable
from datetime import UTC

from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import method_label
from flatcurve.components.result.overview import window_in_words
from flatcurve.core.measures import noun
from flatcurve.inference.preparation.identity import same_fit_with
from flatcurve.inference.wording import listed
from flatcurve.jobs.store import Job

MOST_FITS = 200


def family(job: Job) -> tuple[str, str, str]:
    return job.data, job.model, job.method


def family_in_words(job: Job) -> str:
    return f"{job.data} · {job.model} · {method_label(job)}"


def job_in_words(job: Job, apart: str) -> str:
    """`apart` is what tells it from the region's other fits by the same model and method."""
    when = job.created.astimezone(UTC)
    state = "" if job.status == "done" else f" · {job.status}"
    region = job.region + f" ({apart})" * bool(apart)
    return f"{region} · {family_in_words(job)} · {when.day} {when:%b %H:%M} UTC{state}"


def families(jobs: Iterable[Job]) -> list[list[Job]]:
    """From jobs listed newest first: each region's newest fit, by data set, model and method."""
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


def model_numbers(fits: Iterable[StoredFit]) -> list[int]:
    """Equal for fits of one model. Their texts may differ, since rewording refits nothing."""
    texts: list[str] = []
    numbers = []
    for fit in fits:
        same = (text for text in texts if same_fit_with(text, fit.spec, fit.observations))
        own = fit.spec.model_text
        text = own if own in texts else next(same, own)
        if text not in texts:
            texts.append(text)
        numbers.append(texts.index(text))
    return numbers


def rankable_groups(fits: Iterable[StoredFit]) -> list[list[StoredFit]]:
    """A ranking holds one data set, one model and one method."""
    fits = list(fits)
    groups: dict[tuple[object, ...], list[StoredFit]] = {}
    for fit, model in zip(fits, model_numbers(fits), strict=True):
        groups.setdefault((*family(fit.job), model, fit.dated), []).append(fit)
    return list(groups.values())


def rivals(fits: Iterable[StoredFit]) -> list[list[StoredFit]]:
    """For each region that has been fitted more than once, its fits."""
    places: dict[tuple[str, str], list[StoredFit]] = {}
    for fit in fits:
        places.setdefault((fit.job.data, fit.job.region), []).append(fit)
    return [group for group in places.values() if len(group) > 1]


def compared_in_words(fit: StoredFit) -> str:
    return listed([noun(fit.source_of(measure)) for measure in fit.compared])


def differences(fits: list[StoredFit], *, one_region: bool = False) -> list[str]:
    """The ways in which fits were asked different questions. Regions differ in their first case."""
    aspects: dict[str, set[object]] = {
        "the window": {
            window_in_words(fit) if one_region else (fit.spec.start, fit.spec.end) for fit in fits
        },
        "the measures compared": {compared_in_words(fit) for fit in fits},
        "the distance": {fit.distance for fit in fits if fit.distance},
        "whether deaths count as removed": {fit.spec.deaths_removed for fit in fits},
    }
    found = [name for name, values in aspects.items() if len(values) > 1]
    return found if one_region else [*found, *different_assumptions(fits)]


def different_assumptions(fits: list[StoredFit], *, one_region: bool = False) -> list[str]:
    """What fits of one model took for granted differently: timing, fixed values and priors.

    Regions go by what was asked, since the defaults follow each region's own counts.
    """
    given: dict[tuple[str, str], set[tuple[str, object]]] = {}
    for fit in fits:
        spec, model = fit.spec, fit.job.model
        chosen = fit.result if one_region else spec
        given.setdefault((model, ""), set()).add(("delay", spec.delay or spec.disease))
        for name, entry in fit.model.description.parameters.items():
            kind = "prior" if name in fit.result.priors else "fixed value"
            prior = chosen.priors.get(name)
            value = prior.model_dump_json() if prior else chosen.fixed.get(name)
            given.setdefault((model, entry.label), set()).add((kind, value))
    words = [
        f"the {' or '.join(sorted({kind for kind, _ in values}))} of “{label}”"
        if label
        else "the disease or its delay"
        for (_, label), values in given.items()
        if len(values) > 1
    ]
    return list(dict.fromkeys(words))
