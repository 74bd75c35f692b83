"""What a disease, or a typed generation time or delay, means for a model's priors and stages."""

from collections.abc import Mapping

from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure
from flatcurve.data.diseases import Assumptions, Duration, Timing
from flatcurve.inference.request.priors import Prior
from flatcurve.models.description import DELAY, LATENT_SHARE
from flatcurve.models.editing import with_stages_and_defaults
from flatcurve.models.generations import GENERATION_TIME, mean_generation_time
from flatcurve.models.model import Model
from flatcurve.models.stages import delay_stages, generation_spread, latent_stages


def generation_prior(model: Model, assumptions: Assumptions) -> Prior | None:
    """The mean generation time's prior, or None if none was chosen or the model has none."""
    timing = assumptions.timing("cases")
    chosen = assumptions.disease or assumptions.generation_time
    if not chosen or GENERATION_TIME not in model.defaults:
        return None
    return Prior(distribution="log-normal", median=timing.generation_time.mean, sd=timing.doubt)


def is_fitted(model: Model, free: tuple[str, ...] | None) -> bool:
    """Whether the generation time has a prior, with `free` as the user's choice of parameters."""
    chosen = model.description.fit.free if free is None else free
    if chosen is None:
        return model.description.parameters[GENERATION_TIME].prior is not None
    return GENERATION_TIME in chosen


def asked_durations(
    assumptions: Assumptions, measure: Measure
) -> tuple[Duration | None, Duration | None]:
    """The generation time and the delay. None leaves one as the model has it."""
    timing = assumptions.timing(measure)
    return (
        timing.generation_time if assumptions.disease or assumptions.generation_time else None,
        timing.delay if assumptions.disease or assumptions.delay else None,
    )


def timed_model(model: Model, assumptions: Assumptions, measure: Measure) -> Model:
    """The model with the stages and defaults nearest to what was asked, if it has [timing]."""
    generation, delay = asked_durations(assumptions, measure)
    if not (timed := model.description.timing) or not (generation or delay):
        return model
    stages, defaults = {}, {}
    if generation:
        infectious = model.written.compartments[timed.infectious].stages
        found = latent_stages(generation.mean, generation.sd, infectious)
        stages[timed.latent], defaults[LATENT_SHARE] = found
    if delay:
        stages[timed.delay], defaults[DELAY] = delay_stages(delay.mean, delay.sd)
    try:
        return with_stages_and_defaults(model, stages, defaults)
    except InputError as error:
        needs = " and ".join(f"{count} in {name}" for name, count in stages.items())
        raise InputError(
            f"The model {model.name} cannot take this timing, whose stages are {needs}. {error}"
        ) from error


def assumed_timing(model: Model, values: Mapping[str, float]) -> Timing | None:
    """The generation time and delay that a model with [timing] has at these values."""
    if not (timed := model.description.timing):
        return None
    values = model.defaults | dict(values)
    latent, infectious, reporting = (model.written.compartments[name].stages for _, name in timed)
    mean, delay = mean_generation_time(model, values), float(values[DELAY])
    if not mean > 0:
        return None
    spread = generation_spread(float(values[LATENT_SHARE]), latent, infectious)
    return Timing(
        Duration(mean=mean, sd=mean * spread), Duration(mean=delay, sd=delay / reporting**0.5)
    )
