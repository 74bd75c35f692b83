"""When two requests ask for the same fit: the same counts, model and method.

Each part is taken whole, less what is named here as having no bearing on the numbers. So a field
that is added later counts as soon as it departs from its default, and not before.
"""

import hashlib
import json
from dataclasses import asdict
from typing import Any

import numpy as np

from flatcurve.core.errors import InputError
from flatcurve.data.observations import Observations
from flatcurve.inference.preparation.flat_fields import flat_fields, settings_of
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.request.reported import digest, reports_in
from flatcurve.inference.request.spec import FitSpec, timed_for

_WORDS = {"label", "help", "unit"}
# Wording and charts; and defaults, which count by the priors and values that come of them.
_NOT_THE_MODEL: dict[str, Any] = {
    **dict.fromkeys(("title", "summary", "credit", "no_r0", "days", "charts", "observe"), True),
    **{table: {"__all__": _WORDS} for table in ("compartments", "outputs", "derived", "tables")},
    "parameters": {"__all__": {*_WORDS, "default", "range", "scale", "prior"}},
    "groups": {"labels"},
    "fit": {
        **dict.fromkeys(("note", "test_days", "free", "measures", "min_acceptance"), True),
        **dict.fromkeys(("method", "whole_series"), True),
        "falls_below": {"__all__": _WORDS},
    },
}
# The series and their completeness count by the targets, and the population by the priors and the
# fixed values.
_NOT_THE_COUNTS = {"series", "completeness", "population", "source", "credit", "notices", "label"}


def fingerprint(problem: Problem, data: str) -> str:
    """A digest that is equal for requests for the same fit. `data` is the data set's name."""
    parts = [data, choices(problem.spec), _model(problem), _counts(problem)]
    text = json.dumps(parts, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def same_fit_with(model_text: str, spec: FitSpec, observations: Observations) -> bool:
    """Whether the request would ask for the same fit if it had this text for its model."""
    other = spec.model_copy(update={"model_text": model_text})
    try:
        other = timed_for(other, observations)
        return len({fingerprint(prepare(asked, observations), "") for asked in (spec, other)}) == 1
    except InputError:
        return False


def choices(spec: FitSpec) -> dict[str, Any]:
    """What the user chose. A method's own defaults are written out, as they may be tuned."""
    # One method may run another, so the settings of the others count where they were changed.
    usual = flat_fields("settings", spec.method, {})
    left_out = {"model_text", *(name for name in usual if getattr(spec, name) == usual[name])}
    changed = spec.model_dump(mode="json", exclude=left_out, exclude_defaults=True)
    if not spec.incomplete_days:
        changed.pop("incomplete_days", None)
    return changed | {"method": spec.method, **dict(settings_of(spec))}


def _model(problem: Problem) -> dict[str, Any]:
    description = problem.model.description
    tables = description.model_dump(mode="json", exclude=_NOT_THE_MODEL, exclude_defaults=True)
    # Extrapolation follows the cases and the active cases, whether or not the data have them.
    used = {*problem.targets, "cases", "active"}
    if description.fit.reporting_noise:  # a recovery that is reported late is still an active case
        used.add("recovered")
    observe = {name: text for name, text in sorted(description.observe.items()) if name in used}
    return {
        # As text, since the order of the tables' entries sets the order of the random draws.
        "tables": json.dumps([tables, observe]).replace(" ", ""),
        "has_r0": not description.no_r0,
        "priors": {name: p.model_dump(exclude_defaults=True) for name, p in problem.priors.items()},
        "fixed": {name: float(value) for name, value in problem.fixed.items()},
    }


def _counts(problem: Problem) -> dict[str, Any]:
    """The counts that bear on a fit, and those drawn as a check, so that no chart is stale."""
    # Only a likelihood heeds the days that each count covers, and how far it has filled in.
    weighed = {"reports": digest(reports_in(problem))} if problem.window.by_likelihood else {}
    return weighed | {
        "about": problem.observations.model_dump(
            mode="json", exclude=_NOT_THE_COUNTS, exclude_defaults=True
        ),
        "window": [str(problem.start), str(problem.end), problem.window.from_the_outset],
        "compared": problem.measures,
        "size": problem.window.cases(),
        "targets": {measure: asdict(target) for measure, target in problem.targets.items()},
    }


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
