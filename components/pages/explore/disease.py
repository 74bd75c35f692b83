"""A disease, as the values that the sliders start from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from flatcurve.core.errors import InputError
from flatcurve.data.diseases import Assumptions, find_disease
from flatcurve.inference.wording import listed
from flatcurve.models.description import DELAY
from flatcurve.models.generations import values_for
from flatcurve.models.model import Model


@dataclass(frozen=True)
class Preset:
    values: dict[str, float] = field(default_factory=dict)
    words: str = ""
    shortfall: str = ""  # what the model or its sliders cannot take
    title: str = ""  # the disease's, if the values are a disease's


def preset_for(model: Model, chosen: Assumptions, from_data: Mapping[str, float]) -> Preset:
    """The values for a disease or a timing. `model` already has the stages that were chosen."""
    delay = " The delay has no effect here." * bool(chosen.delay)
    if model.description.timing and (chosen.disease or chosen.delay):
        delay = f" Cases are confirmed {model.defaults[DELAY]:g} days after infection, on average."
    if not (chosen.disease or chosen.generation_time):
        return Preset(words=delay.strip())
    days = chosen.timing("cases").generation_time.mean
    disease = find_disease(chosen.disease) if chosen.disease else None
    try:
        values = values_for(model, days, disease.reproduction.value if disease else None, from_data)
    except InputError as error:
        what = disease.title if disease else "a generation time"
        return Preset(shortfall=f"This model cannot be set to {what}. {error}")
    r0 = f"an R0 of {disease.reproduction.value:g}" if disease else "the model's own R0"
    typed = ", as the link gives it" * bool(chosen.generation_time)
    words = f"The sliders start at {r0} and a mean generation time of {days:g} days{typed}."
    return Preset(
        values, words + delay, _out_of_range(model, values), disease.title if disease else ""
    )


def preset_beside(model: Model, name: str | None, from_data: Mapping[str, float]) -> Preset:
    """A second disease's values, for the pinned curve, which shares the model's stages."""
    if not name:
        return Preset()
    found, disease = preset_for(model, Assumptions(name), from_data), find_disease(name)
    if not found.values:
        return Preset(shortfall=found.shortfall)
    words = (
        f"The dashed curve has an R0 of {disease.reproduction.value:g} and a mean generation time "
        f"of {disease.generation_time.mean:g} days."
    )
    if model.description.timing:
        words += " That time's spread, and the delay, are the other curve's."
    return Preset(found.values, words, title=found.title)


def _out_of_range(model: Model, values: Mapping[str, float]) -> str:
    entries = model.description.parameters
    beyond = [
        f"“{entries[name].label}”"
        for name, value in values.items()
        if not entries[name].range[0] <= value <= entries[name].range[1]
    ]
    if not beyond:
        return ""
    return (
        f"That is past the end of the slider for {listed(beyond)}. The charts use the box's value."
    )
