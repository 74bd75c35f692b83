"""Stored fits that Flatcurve has since learnt to make better, and the request that renews one.

Such a fit keeps its file, and all its numbers but an R0 or Rt that its model contradicts. It gains
a notice whenever it is read, and no longer answers a request, which is then fitted afresh.
"""

import hashlib
from collections.abc import Iterator

from flatcurve.data.observations import Observations
from flatcurve.inference.findings.misses import misses_in_stored
from flatcurve.inference.findings.withholding import contradicted_names, without_contradicted
from flatcurve.inference.methods import METHODS
from flatcurve.inference.posterior import COLLAPSED_BELOW
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.generation_time import generation_prior
from flatcurve.inference.request.spec import FitSpec, timed_for
from flatcurve.inference.result import Caution, FitResult
from flatcurve.inference.wording import days_in_words, listed
from flatcurve.models.catalog import named_model
from flatcurve.models.generations import GENERATION_TIME

OUTDATED = "outdated"  # the notice's code
_CORRECTED_FORMAT = 2
# Each text that the library's `staged` had before its correction. The name alone would not do,
# since a user's own file may carry it too.
_EARLIER_STAGED = {"0ea40e305ce65eca", "8797712c69a586af", "47f347dc953e1661"}


def may_be_outdated(result: FitResult) -> bool:
    """A quick test, which spares reading the request of a newer fit with no formula in it."""
    worked_out = {*result.parameters, *result.tracks} - {*result.priors}
    return result.format < _CORRECTED_FORMAT or bool(worked_out)


def corrections(spec: FitSpec, observations: Observations, result: FitResult) -> list[str]:
    """A sentence for each correction that touches this fit."""
    found = list(_corrections(spec, observations, result))
    if names := contradicted_names(spec.model, result):
        found.append(
            "A formula in the model's file disagrees with its transitions, so the fit's "
            f"{listed(names)} {'are' if names[1:] else 'is'} withheld."
        )
    return found


def _corrections(spec: FitSpec, observations: Observations, result: FitResult) -> Iterator[str]:
    if result.format >= _CORRECTED_FORMAT:
        return
    if result.ess is not None and result.ess < COLLAPSED_BELOW:
        yield (
            f"Its effective sample size is under {COLLAPSED_BELOW}, too few to support its "
            "estimates, which would now be withheld."
        )
    if result.engine == "tau":
        yield "Tau-leaping lengthened each stay by half a step, which biased growth and Rt."
    if _is_earlier_staged(spec):
        yield (
            "The staged model tied the reporting delay and the generation time's spread to its "
            "mean, and allowed no start in decline."
        )
    yield from METHODS[result.method].corrections(result)
    if not any(caution.code == "misses-data" for caution in result.warnings):
        for miss in misses_in_stored(result)[:1]:
            first, last = ((day - result.start).days for day in (miss.start, miss.end))
            when = days_in_words(result.start, first, last, observations.dated)
            yield f"The model misses the counts {when}, which the earlier test did not find."


def with_notice(spec: FitSpec, observations: Observations, result: FitResult) -> FitResult:
    """The result as it is shown and exported, with one more warning if a correction touches it."""
    if not (found := corrections(spec, observations, result)):
        return result
    notice = Caution(
        code=OUTDATED,
        message=" ".join(["Flatcurve has been corrected since it made this fit.", *found]),
        advice="Refit it: the same request now makes a fresh fit, and leaves this one as it is.",
    )
    result = without_contradicted(spec.model, result)
    return result.model_copy(update={"warnings": (*result.warnings, notice)})


def is_outdated(result: FitResult) -> bool:
    """Whether a result from `with_notice` has gained the notice."""
    return any(caution.code == OUTDATED for caution in result.warnings)


def up_to_date(spec: FitSpec, observations: Observations) -> FitSpec:
    """The same choices, with today's text of a library model that has been corrected."""
    if not _is_earlier_staged(spec):
        return spec
    chosen = {name: value for name, value in spec if name != "model_text"}
    # What came of the old text or of the disease was not chosen, and is worked out again.
    for method in METHODS.values():
        for name, value in method.settings.defaults_for(spec.model).items():
            if chosen.get(name) == value:
                del chosen[name]
    if implied := generation_prior(spec.model, spec.assumptions):
        unasked = [(GENERATION_TIME, implied), (GENERATION_TIME, implied.median)]
        for table in ("priors", "fixed"):
            chosen[table] = dict(pair for pair in chosen[table].items() if pair not in unasked)
    today = make_spec(named_model(spec.model.name), **chosen)
    return timed_for(today, observations)


def _is_earlier_staged(spec: FitSpec) -> bool:
    return hashlib.sha256(spec.model_text.encode()).hexdigest()[:16] in _EARLIER_STAGED
