"""Options of the form NAME=VALUE."""

import math
from typing import TYPE_CHECKING

from flatcurve.core.errors import InputError
from flatcurve.core.people import parse_people

if TYPE_CHECKING:
    from flatcurve.models.model import Model


def _split(option: str, form: str, texts: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f"{option} takes {form}, not '{text}'.")
        if name in pairs:
            raise InputError(f"{option} gives {name} twice.")
        pairs[name] = value
    return pairs


def _number(option: str, name: str, text: str, model: "Model | None") -> float:
    parameter = model.description.parameters.get(name) if model else None
    if parameter and parameter.counts_people:
        return parse_people(text, f"The value of {name} in {option}", fractions=True)
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{option} needs a number for {name}, such as 0.5 or 1e6, not '{text}'.")


def numbers(option: str, texts: list[str] | None, model: "Model") -> dict[str, float]:
    pairs = _split(option, "NAME=VALUE", texts)
    return {name: _number(option, name, text, model) for name, text in pairs.items()}


def priors(texts: list[str] | None, model: "Model") -> dict[str, dict[str, float | str]]:
    """NAME=LOW:HIGH, NAME=log-uniform:LOW:HIGH or NAME=log-normal:MEDIAN:SD."""
    found: dict[str, dict[str, float | str]] = {}
    for name, text in _split("--prior", "NAME=LOW:HIGH", texts).items():
        parts = text.split(":")
        if len(parts) not in (2, 3):
            raise InputError(f"--prior takes NAME=LOW:HIGH, not '{name}={text}'.")
        distribution = parts[0] if len(parts) == 3 else "uniform"
        keys = ("median", "sd") if distribution == "log-normal" else ("low", "high")
        found[name] = {"distribution": distribution}
        for key, part in zip(keys, parts[-2:], strict=True):
            with_units = None if key == "sd" else model
            found[name][key] = _number("--prior", name, part, with_units)
    return found
