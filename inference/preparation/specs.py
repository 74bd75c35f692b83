"""Make a spec from a user's settings."""

from typing import Any

from pydantic import ValidationError

from flatcurve.core.errors import InputError
from flatcurve.inference.methods import METHODS
from flatcurve.inference.preparation.flat_fields import flat_fields, with_method_fields
from flatcurve.inference.request.spec import DEFAULT_METHOD, FitSpec, with_disease
from flatcurve.models.model import Model, check_method


def default_method(model: Model) -> str:
    return model.description.fit.method or DEFAULT_METHOD


def spec_keywords() -> list[str]:
    """The keywords that `make_spec` takes."""
    names = [*FitSpec.model_fields, *flat_fields("settings", DEFAULT_METHOD, {})]
    return [name for name in names if name != "model_text"]


def make_spec(model: Model, **settings: Any) -> FitSpec:
    """Build a spec from a user's settings, where None means the default."""
    given = {name: value for name, value in settings.items() if value is not None}
    if "method" not in given and model.description.fit.method:
        check_method(model, METHODS)
        given["method"] = default_method(model)
    own = METHODS.get(str(given.get("method", DEFAULT_METHOD)))
    for method in METHODS.values():
        for name, value in method.settings.defaults_for(model).items():
            if method is own or not (own and name in own.settings.model_fields):
                given.setdefault(name, value)
    try:
        spec = with_method_fields(FitSpec.model_validate({**given, "model_text": model.text}))
    except ValidationError as error:
        first = error.errors()[0]
        field, *rest = [str(key) for key in first["loc"]] or ["settings"]
        where = f"prior for {rest[0]}" if field == "priors" and rest else " ".join([field, *rest])
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        raise InputError(f"Invalid {where}: {cause}.") from error
    return with_disease(spec, spec.disease)
