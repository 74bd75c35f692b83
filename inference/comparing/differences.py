"""How fits differ in what they were asked, and whether they agree in what they found."""

from collections.abc import Iterable, Sequence

from flatcurve.core.measures import noun
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.preparation.identity import same_fit_with
from flatcurve.inference.quantiles import Estimate
from flatcurve.inference.wording import day_in_words, listed


def model_numbers(fits: Iterable[FinishedFit]) -> list[int]:
    """A number for each fit, equal for those of one model, however its text was reworded."""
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


def window_in_words(fit: FinishedFit) -> str:
    result = fit.result
    days = (result.end - result.start).days
    return " to ".join(day_in_words(result.start, day, fit.dated) for day in (0, days))


def compared_in_words(fit: FinishedFit) -> str:
    return listed([noun(fit.source_of(measure)) for measure in fit.compared])


def differences(fits: Sequence[FinishedFit], *, one_region: bool = False) -> list[str]:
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


def different_assumptions(fits: Sequence[FinishedFit], *, one_region: bool = False) -> list[str]:
    """What fits of one model took for granted differently: timing, fixed values and priors.

    Regions go by what was asked, since the defaults follow each region's own counts.
    """
    given: dict[tuple[str, str], set[tuple[str, object]]] = {}
    for fit in fits:
        spec, model = fit.spec, fit.model.name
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


def by_several_methods(fits: Sequence[FinishedFit]) -> bool:
    """Whether these are fits of one model, each by a method of its own."""
    return len({fit.result.method for fit in fits}) == len(fits) and not any(model_numbers(fits))


def agreement_by_parameter(fits: Sequence[FinishedFit]) -> dict[str, bool]:
    """For each parameter that every fit estimates, whether their 95% intervals overlap."""
    return {
        name: _overlap([fit.result.parameters[name] for fit in fits])
        for name in fits[0].result.priors
        if all(name in fit.roles.found and name not in fit.result.prior_only for fit in fits)
    }


def _overlap(estimates: list[Estimate]) -> bool:
    """Whether the intervals share a value. A best value with none must lie in the others'."""
    ends = [(e.median, e.median) if e.q025 is None else (e.q025, e.q975) for e in estimates]
    return max(low or 0 for low, _ in ends) <= min(high or 0 for _, high in ends)
