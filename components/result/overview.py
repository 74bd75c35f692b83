"""What a result says in words: its summary, its warnings, and how it was made."""

from itertools import chain

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.figures.posterior import titled
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import DISTANCES, ENGINES, method_label
from flatcurve.components.result.actions import closer_model
from flatcurve.components.result.steps import later_waves, steps_after
from flatcurve.inference.comparing.differences import window_in_words
from flatcurve.inference.comparing.suited_model import WITH_CONTROL
from flatcurve.inference.corrections import OUTDATED
from flatcurve.inference.result import Caution
from flatcurve.inference.wording import figure, setting
from flatcurve.jobs.follow_ups import better_model
from flatcurve.jobs.store import Job

_GRAVEST = (OUTDATED, "collapsed", "misses-data")  # the warnings that come first
_TERMS = {
    "Prior": "The values that a parameter was allowed before the data were seen.",
    "Posterior": "The values that stay plausible after the data, each with its weight.",
    "95%": "The range that holds the middle 95% of the posterior. The estimate is its median.",
    "Particle": "One set of parameter values from the posterior. It is also called a draw.",
    "Run": "One simulated outbreak, or realization. Chance makes each one different.",
}


def header(job: Job, title: str, *actions: Component | None) -> Component:
    lead = f"Model {job.model} · {method_label(job)} · data: {job.data}"
    return ui.page_header([title, " ", ui.simulated_badge(job.simulated)], lead, *actions)


def summary(fit: StoredFit) -> Component:
    return html.P(fit.in_labels(fit.result.summary), className="result-summary")


def _merged(found: list[Caution]) -> list[Caution]:
    """The cautions, with all on bounds as one, so that the charts stay in sight."""
    bound = [caution for caution in found if caution.code == "prior-bound"]
    if len(bound) < 2:
        return found
    pressed = [caution.message.partition(", so the bound")[0] for caution in bound]
    merged = Caution(
        code="prior-bound",
        message=f"{'. '.join(pressed)}. So the bounds and not the data set these values.",
        advice="Widen those priors and fit again.",
    )
    return [merged if each is bound[0] else each for each in found if each not in bound[1:]]


def cautions(fit: StoredFit) -> Component | None:
    result, shown, links = fit.result, [], not fit.standalone
    if fit.job.error and links:
        shown.append(ui.alert(fit.job.error, "warning"))
    if result.cancelled:
        words = (
            f"This fit was cancelled. It shows {fit.method.kept_when_cancelled}, so its intervals "
            "are wider than a finished fit's and its estimates may be off."
        )
        shown.append(ui.alert(words, "warning"))
    order = {code: place for place, code in enumerate(_GRAVEST)}
    for caution in sorted(_merged(fit.cautions), key=lambda c: order.get(c.code, len(order))):
        steps = steps_after(fit, caution.code) if links else None
        parts = [caution.message, " ", html.Strong("What to do: "), caution.advice, steps]
        grave = caution.code == "collapsed" or not (result.particles or result.curves)
        shown.append(ui.alert(parts, "error" if grave else "warning"))
    if note := fit.in_labels(_models_note(fit)):
        offered = bool(result.misses) and better_model(fit.spec, fit.observations) == WITH_CONTROL
        step = closer_model(fit) if links and fit.model.description.no_r0 and not offered else None
        shown.append(ui.alert([note, " ", step, " to estimate R0."] if step else note))
    if links and (step := later_waves(fit)):
        shown.append(ui.alert(["The series has several waves, and this is only the first.", step]))
    return ui.stack(*shown, id="result-warnings") if shown else None


def _models_note(fit: StoredFit) -> str:
    """The model's note for the top of the page, unless R0's assumptions take its place."""
    result, description = fit.result, fit.model.description
    replaced = result.assumptions and not description.no_r0
    note = "" if fit.roles.drifting else description.fit.note
    return "" if result.withheld or replaced or note in result.assumptions else note


def assumptions(fit: StoredFit) -> Component | None:
    if fit.result.withheld or not fit.result.assumptions:
        return None
    words = " ".join(fit.result.assumptions)
    return ui.alert([html.Strong("Assumed: "), words], id="result-assumptions")


def _facts(facts: dict[str, str]) -> Component:
    pairs = [(html.Dt(term), html.Dd(words)) for term, words in facts.items() if words]
    return html.Dl(list(chain(*pairs)), className="facts")


def terms(fit: StoredFit) -> Component | None:
    if not fit.has_posterior:
        return None
    return ui.folded("What prior, posterior and 95% mean", _facts(_TERMS | fit.method.terms()))


def provenance(fit: StoredFit) -> Component:
    result, observations, seconds = fit.result, fit.observations, fit.job.seconds
    error = f"{fit.method.distance_label} {figure(result.distance, 4)}"
    fixed = "; ".join(f"{titled(result, n)}: {setting(value)}" for n, value in result.fixed.items())
    facts = {
        "Data": ". ".join(filter(None, [observations.source, observations.credit])),
        "Window": window_in_words(fit),
        "Model": f"{fit.model.description.title} ({fit.model.name})",
        "Fixed values": fixed,
        "Method": f"{fit.method.label}, seed {fit.spec.seed}. {result.stop_reason}",
        "Engine": f"{ENGINES[result.engine]}. {result.engine_reason}",
        "Distance": f"{DISTANCES[fit.distance]}; {error}" if fit.distance else "",
        "Work": f"{result.simulations:,} simulations"
        + (f" in {figure(seconds, 2)} s" if seconds else ""),
        **fit.method.facts(result),
    }
    above = () if result.withheld else (*result.assumptions, _models_note(fit))
    above += (fit.model.description.fit.note,) * bool(fit.roles.drifting)
    notes = [fit.in_labels(note) for note in result.notes if note not in above]
    return ui.card(
        _facts(facts),
        ui.bullets((*notes, *observations.notices), className="notes"),
        title="How this fit was made",
        id="result-provenance",
    )
