"""Fits as JSON, for `fit --json` and the API."""

from collections.abc import Sequence
from typing import Any

from flatcurve.inference.comparing.rankings import steepness_correlation
from flatcurve.inference.quantiles import Band
from flatcurve.inference.result import ESTIMATE_KEYS, FitResult
from flatcurve.jobs.results import DamagedResult
from flatcurve.jobs.store import Job, Store


def fits_json(store: Store, ids: Sequence[str]) -> dict[str, Any]:
    fits, finished = [], []
    for id in ids:
        job, result = _open(store, id)
        fits.append(_describe(job, result))
        if result and job.status == "done":
            # Thousands of whole results would fill the memory, and only the estimates are needed.
            bulky = ("particles", "curves", "tracks", "present", *(result.model_extra or ()))
            finished.append(result.model_copy(update=dict.fromkeys(bulky)))
    correlation = steepness_correlation(finished)
    return {
        "fits": fits,
        "steepness_correlation": correlation.model_dump() if correlation else None,
    }


def fit_json(store: Store, id: str) -> dict[str, Any]:
    return _describe(*_open(store, id))


def _open(store: Store, id: str) -> tuple[Job, FitResult | None]:
    job = store.get(id)
    try:
        return job, store.reviewed_result(id) if job.has_result else None
    except DamagedResult as error:
        return job.model_copy(update={"status": "failed", "error": str(error)}), None


def _describe(job: Job, result: FitResult | None) -> dict[str, Any]:
    about = {"id", "region", "status", "data", "model", "method", "simulated", "seconds", "error"}
    running = job.progress if job.status == "running" else None
    steepness = result.extrapolation.steepness if result and result.extrapolation else Band()
    figures = ("distance", "ess", "simulations", "engine", "start", "end", "summary", "stop_reason")
    lists = ("prior_only", "misses", "assumptions")
    wanted = {*figures, *lists, "parameters"}
    found = result.model_dump(mode="json", include=wanted) if result else {}
    return {
        **job.model_dump(include=about),
        "progress": running and running.model_dump(include={"stage", "fraction"}),
        "parameters": found.get("parameters", {}),
        "steepness": steepness.named(ESTIMATE_KEYS),
        **{name: found.get(name) for name in figures},
        "likelihood": result.evidence.model_dump() if result and result.evidence else None,
        "withheld": bool(result and result.withheld),
        **{name: found.get(name, []) for name in lists},
        "drifting": [n for n in result.priors if n in result.tracks] if result else [],
        "fixed": result.fixed if result else {},
        "truth": result.truth if result else {},
        "notes": list(result.notes) if result else [],
        "warnings": [str(warning) for warning in result.warnings] if result else [],
    }
