"""Options that pair names with values: NAME=VALUE on the command line, or a dict in Python."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from flatcurve.core.errors import InputError
from flatcurve.core.people import parse_people

if TYPE_CHECKING:
    from flatcurve.models.model import Model

Assignments = Mapping[Any, Any] | Iterable[str] | None


def listed(given: Any) -> list[Any]:
    """The values of an option that may be repeated: none, one, or a sequence."""
    if given is None:
        return []
    many = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if many else [given]


def pairs(option: str, form: str, given: Assignments) -> Iterator[tuple[str, Any]]:
    """Each name with its value. `option` and its `form` are for the refusal."""
    if isinstance(given, Mapping):
        yield from ((str(name), value) for name, value in given.items())
        return
    for text in map(str, listed(given)):
        # A file's name may hold "=", and so may a header or a value, but a role never does.
        name, equals, value = text.rpartition("=") if form.endswith("ROLE") else text.partition("=")
        if not (equals and name.strip()):
            raise InputError(f"{option} takes {form}, not '{text}'.")
        yield name.strip(), value.strip()


def _each_once(option: str, form: str, given: Assignments) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs(option, form, given):
        if name in found:
            raise InputError(f"{option} gives {name} twice.")
        found[name] = value
    return found


def _number(option: str, name: str, given: Any, model: "Model | None") -> float:
    parameter = model.description.parameters.get(name) if model else None
    if isinstance(given, str) and parameter and parameter.counts_people:
        return parse_people(given, f"The value of {name} in {option}", fractions=True)
    try:
        if math.isfinite(value := float(given)):
            return value
    except (TypeError, ValueError):
        pass
    raise InputError(f"{option} needs a number for {name}, such as 0.5 or 1e6, not '{given}'.")


def numbers(option: str, given: Assignments, model: "Model") -> dict[str, float]:
    """Values of a model's parameters, by name."""
    values = _each_once(option, "NAME=VALUE", given)
    return {name: _number(option, name, value, model) for name, value in values.items()}


def priors(given: Assignments, model: "Model") -> dict[str, dict[str, float | str]]:
    """Priors by name, from LOW:HIGH, log-uniform:LOW:HIGH or log-normal:MEDIAN:SD, or a tuple."""
    found: dict[str, dict[str, float | str]] = {}
    for name, prior in _each_once("--prior", "NAME=LOW:HIGH", given).items():
        parts = prior.split(":") if isinstance(prior, str) else listed(prior)
        if len(parts) not in (2, 3):
            raise InputError(f"--prior takes NAME=LOW:HIGH, not '{name}={prior}'.")
        distribution = parts[0] if len(parts) == 3 else "uniform"
        keys = ("median", "sd") if distribution == "log-normal" else ("low", "high")
        found[name] = {"distribution": distribution}
        for key, part in zip(keys, parts[-2:], strict=True):
            with_units = None if key == "sd" else model
            found[name][key] = _number("--prior", name, part, with_units)
    return found


def mean_and_sd(given: object) -> str:
    """A time as MEAN:SD, from that text or from the two numbers."""
    return ":".join(map(str, listed(given)))
