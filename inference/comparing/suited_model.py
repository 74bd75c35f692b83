"""The library model that suits some counts, judged before any fit.

What matters is how the outbreak ended. One that reached a large share of its population ran short
of people to infect. One that stayed far smaller was stopped by something else, which a model must
then allow for.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from flatcurve.core.errors import InputError
from flatcurve.core.measures import noun
from flatcurve.data.observations import Observations
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.window import Window, choose_window
from flatcurve.inference.wording import listed
from flatcurve.models.catalog import library_names, named_model

WITH_CONTROL, TO_THE_END, WITHOUT_POPULATION, WITH_DEATHS = "staged", "flatten", "sir", "sird"
WITH_DRIFT = ("drifting", "drifting-hospital")  # for several waves; the second takes beds too
_LARGE_SHARE = 0.25


@dataclass(frozen=True)
class Suited:
    model: str
    reason: str  # one line, which follows the model's name


_NO_POPULATION = Suited(
    WITHOUT_POPULATION,
    f"it needs no population. Give one to use {WITH_CONTROL}, which estimates R0 and Rt.",
)


def suited_model(regions: Sequence[Observations], population: float | None = None) -> Suited | None:
    """The model that suits most of the regions, or None if no library model takes their counts."""
    found = [suited for region in regions if (suited := _for_region(region, population))]
    if _NO_POPULATION in found:  # any other model would refuse that region
        return _NO_POPULATION
    return Counter(found).most_common(1)[0][0] if found else None


def _for_region(observations: Observations, population: float | None) -> Suited | None:
    if observations.truth_model in library_names():
        return Suited(str(observations.truth_model), "these counts were simulated from it.")
    population = population or observations.population
    if not (window := _window(WITHOUT_POPULATION, observations)):
        if not (window := _window(WITH_DEATHS, observations)):
            return None
        counts = listed([noun(measure) for measure in window.measures])
        return Suited(WITH_DEATHS, f"it can be fitted to {counts} alone.")
    if not population:
        return _NO_POPULATION
    if window.cases() >= _LARGE_SHARE * population:
        return Suited(
            TO_THE_END,
            "the counts reach a large share of the population, and its outbreak ends by running "
            "short of people to infect.",
        )
    return Suited(
        WITH_CONTROL,
        "the outbreak is far smaller than the population, and it lets transmission fall over time.",
    )


def _window(model: str, observations: Observations) -> Window | None:
    """The default one, so that the choice holds still while a user tries other days."""
    try:
        return choose_window(make_spec(named_model(model)), observations)
    except InputError:
        return None
