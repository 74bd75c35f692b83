"""Say which generation time and delay a fit assumes, and which choices have no effect."""

from flatcurve.data.diseases import Duration, find_disease
from flatcurve.inference.request.generation_time import (
    asked_durations,
    assumed_timing,
    generation_prior,
)
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.wording import listed
from flatcurve.models.description import DELAY, LATENT_SHARE
from flatcurve.models.generations import GENERATION_TIME

_NEAR = 0.05  # a smaller share between what was asked and what stages give is not worth a word


def timing_notes(problem: Problem) -> list[str]:
    spec, notes = problem.spec, []
    asked = {"disease": spec.disease, "generation time": spec.generation_time}
    if GENERATION_TIME in spec.model.defaults:
        notes.append(_generation_time(problem))
    elif unused := [name for name, text in asked.items() if text]:
        notes.append(
            f"The {listed(unused)} {'have' if len(unused) > 1 else 'has'} no effect on this fit: "
            f"the model {spec.model.name} has no generation time to set."
        )
    if timing := assumed_timing(spec.model, problem.typical):
        notes += [_spread(problem, timing.generation_time), _delay(problem, timing.delay)]
    elif spec.delay:
        notes.append("The delay has no effect on a fit: a model's own stages set its delays.")
    return notes


def _generation_time(problem: Problem) -> str:
    spec, prior = problem.spec, problem.priors.get(GENERATION_TIME)
    if prior is None:
        days = f"{problem.fixed[GENERATION_TIME]:.3g} days"
    else:
        low, high = prior.span
        days = f"{low:.3g} to {high:.3g} days"
        if not prior.bounded:
            days = f"about {prior.median:.3g} days (95%: {low:.1f} to {high:.1f})"
    if (chosen := generation_prior(spec.model, spec.assumptions)) is None:
        if GENERATION_TIME in {*spec.priors, *spec.fixed}:
            return f"The generation time is {days}, as you gave it."
        return f"No disease was chosen, so the generation time is the model's own: {days}."
    if chosen != prior and chosen.median != problem.fixed.get(GENERATION_TIME):
        other = "typed mean and sd have" if spec.generation_time else "disease has"
        if spec.model.description.timing:
            other = "typed mean has" if spec.generation_time else "disease's mean has"
        return f"The generation time is {days}, as you set the parameter, so the {other} no effect."
    if spec.generation_time:
        unused = " Your standard deviation has no effect: the model's stages set the spread."
        words = f"The generation time is {days}, from the mean that you gave."
        return words if spec.model.description.timing else words + unused
    return f"The generation time is that of {find_disease(spec.disease).title}: {days}."


def _spread(problem: Problem, has: Duration) -> str:
    spec, words = problem.spec, f"The generation time's standard deviation is {has.sd:.1f} days"
    asked, _ = asked_durations(spec.assumptions, "cases")
    if LATENT_SHARE in problem.priors:
        return f"{words} in the middle of the latent share's prior."
    if LATENT_SHARE in spec.fixed:
        return f"{words}, from the latent share that you set."
    if asked is None:
        return f"{words}, from the model's own stages."
    source = _source(problem, typed=bool(spec.generation_time))
    if not _is_near(has.sd / has.mean, asked.sd / asked.mean):
        return f"{words}. The model's stages come no nearer to {source}: {asked}."
    if not _is_near(has.mean, asked.mean):
        return f"{words}: the same share of the mean as {source}."
    return f"{words}, which is {source}."


def _delay(problem: Problem, has: Duration) -> str:
    spec, measure = problem.spec, problem.window.delayed
    words = f"The delay from infection to the date of the {measure} is {has}"
    _, asked = asked_durations(spec.assumptions, measure)
    if prior := problem.priors.get(DELAY):
        return f"{words} in the middle of its prior, which is {prior}."
    if DELAY in spec.fixed:
        return f"{words}, as you set the parameter. The model's stages set its spread."
    if asked is None:
        return f"{words}, the model's own."
    source = _source(problem, typed=bool(spec.delay))
    if not spec.delay and measure not in find_disease(spec.disease).onset_to:
        source += " up to the onset of symptoms"
    if _is_near(has.mean, asked.mean) and _is_near(has.sd, asked.sd):
        return f"{words}, which is {source}."
    return f"{words}. The model's stages come no nearer to {source}: {asked}."


def _source(problem: Problem, typed: bool) -> str:
    return "what you gave" if typed else f"that of {find_disease(problem.spec.disease).title}"


def _is_near(found: float, asked: float) -> bool:
    return abs(found - asked) <= _NEAR * asked
