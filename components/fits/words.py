"""What the pages call engines, distances and methods, and the words that tell fits apart."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache

from flatcurve.components.figures.dates import in_words, span
from flatcurve.components.fits.form import write_setting
from flatcurve.components.fits.stored import StoredFit
from flatcurve.core.errors import InputError
from flatcurve.core.measures import noun
from flatcurve.data.diseases import diseases
from flatcurve.data.observations import Observations
from flatcurve.inference.methods import METHODS
from flatcurve.inference.preparation.flat_fields import settings_of
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.wording import listed
from flatcurve.jobs.store import Job, Store

ENGINES = {"exact": "Exact (Gillespie)", "tau": "Tau-leaping", "ode": "ODE, with no randomness"}
DISTANCES = {
    "rms": "Root mean square of the counts",
    "log": "Root mean square of log counts",
    "phases": "13 summary statistics",
}
_MOST_DIFFERENCES = 3


def method_label(job: Job) -> str:
    return METHODS[job.method].label


def rival_in_words(job: Job, other: Job) -> str:
    """The job's model if that differs from the other's, or else its method if that does."""
    if job.model != other.model:
        return job.model
    return method_label(job) if job.method != other.method else ""


def aspects(spec: FitSpec, observations: Observations) -> dict[str, str]:
    """Each setting of a request, in words. An empty text stands for the default."""
    days = spec.start, spec.end, span(observations)[1]
    start, end, counted_to = (day and in_words(observations, day) for day in days)
    disease = diseases().get(spec.disease)
    found: dict[str, object] = {
        "start": start and f"from {start}",
        "end": end and f"to {end}",
        "counts": f"counts to {counted_to}",
        "series": spec.series and listed([noun(measure) for measure in spec.series]),
        "disease": disease.title if disease else spec.disease,
        "population": spec.population and f"population {spec.population:,.0f}",
        "generation time": spec.generation_time and f"generation time {spec.generation_time}",
        "delay": spec.delay and f"delay {spec.delay}",
        "incomplete days": spec.incomplete_days and f"incomplete days {spec.incomplete_days}",
        "deaths": spec.deaths_removed and "deaths as removed",
    }
    for name, entry in spec.model.description.parameters.items():
        label = f"“{entry.label}”"
        given = f"at {spec.fixed[name]:,.6g}" if name in spec.fixed else spec.priors.get(name)
        found[label] = given and f"{label} {given}"
    for setting in settings_of(spec).offered():
        label, value = setting.label.lower(), getattr(spec, setting.name)
        found[label] = value not in (None, {}) and f"{label} {write_setting(value)}"
    found["engine"] = spec.engine and ENGINES[spec.engine]
    found["distance"] = spec.distance and DISTANCES[spec.distance]
    found["seed"] = f"seed {spec.seed}"
    return {name: str(words or "") for name, words in found.items()}


def _differences(group: list[Job], asked: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    own = [asked[job.id] for job in group]
    names = dict.fromkeys(name for request in own for name in request)
    differing = [name for name in names if len({request.get(name, "") for request in own}) > 1]
    words = [
        ", ".join([request[name] for name in differing if request.get(name)][:_MOST_DIFFERENCES])
        or "default settings" * bool(differing)
        for request in own
    ]
    # What is left are edits to the model or to the counts, which only the time can tell apart.
    for last_resort in (
        lambda job: f"queued {job.created.day} {job.created:%b %H:%M} UTC",
        lambda job: job.id[:6],
    ):
        words = [
            ", ".join(filter(None, [text, last_resort(job)])) if words.count(text) > 1 else text
            for job, text in zip(group, words, strict=True)
        ]
    return {job.id: text for job, text in zip(group, words, strict=True)}


@lru_cache(maxsize=1024)
def _asked(job_id: str, _created: object) -> dict[str, str]:
    with suppress(InputError):  # deleted meanwhile, or damaged
        return aspects(*Store().request(job_id))
    return {}


def told_apart(jobs: Iterable[Job]) -> dict[str, str]:
    """The words that tell each job from others of its region, model and method, by id."""
    groups: dict[tuple[str, ...], list[Job]] = {}
    for job in jobs:
        groups.setdefault((job.data, job.region, job.model, job.method), []).append(job)
    found: dict[str, str] = {}
    for group in groups.values():
        if len(group) > 1:
            found |= _differences(group, {job.id: _asked(job.id, job.created) for job in group})
    return found


def labelled(fits: list[StoredFit]) -> dict[str, StoredFit]:
    regions, apart = [fit.job.region for fit in fits], told_apart(fit.job for fit in fits)
    return {
        region
        + f" ({apart.get(fit.job.id, fit.job.id[:6])})" * (regions.count(region) > 1)
        + " (cancelled)" * fit.result.cancelled: fit
        for region, fit in zip(regions, fits, strict=True)
    }
