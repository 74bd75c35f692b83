"""The options of `flatcurve fit` as a spec, whether they were typed or passed in Python."""

from collections.abc import Mapping
from typing import Any

from flatcurve import assignments
from flatcurve.core.errors import unknown
from flatcurve.core.people import parse_population
from flatcurve.data.text import typed_date
from flatcurve.inference.preparation.specs import make_spec, spec_keywords
from flatcurve.inference.request.spec import FitSpec
from flatcurve.models.catalog import load_model

_OPTIONS = {"priors": "prior", "fixed": "fix"}  # where the option has another name than the field


def typed_spec(model: str, **options: Any) -> FitSpec:
    """The spec for a library model or a TOML file. An option that is None takes its default."""
    fields = {_OPTIONS.get(field, field): field for field in spec_keywords()}
    loaded, settings = load_model(str(model)), {}
    for name, given in options.items():
        if name not in fields:
            raise unknown("option", name, fields)
        if given is None:
            continue
        if name == "prior":
            given = assignments.priors(given, loaded)
        elif name in ("free", "series"):
            given = assignments.listed(given or None) or None
        elif name in ("start", "end"):
            given = typed_date(given)
        elif name in ("generation_time", "delay"):
            given = assignments.mean_and_sd(given)
        elif name == "population":
            given = parse_population(given) if isinstance(given, str) else given
        elif name == "fix" or isinstance(given, Mapping | list):
            given = assignments.numbers(f"--{name.replace('_', '-')}", given, loaded) or None
        settings[fields[name]] = given
    return make_spec(loaded, **settings)
