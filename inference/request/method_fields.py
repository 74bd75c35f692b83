"""The fields of a spec or a result that belong to one method.

A method declares them as two small classes. A spec or a result holds them beside its own fields,
as `preparation.flat_fields` explains, and `of` gathers them again.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, cast, get_args, get_origin

from pydantic import BaseModel, ConfigDict

from flatcurve.core.values import Value
from flatcurve.inference.request.priors import Prior
from flatcurve.models.model import Model


class MethodFields(Value):
    @classmethod
    def of(cls, holder: BaseModel) -> Self:
        """These fields of a spec or a result, which has checked them already."""
        fields = {name: getattr(holder, name) for name in cls.model_fields}
        return cast(Self, cls.model_construct(**fields))


class Diagnostics(MethodFields):
    """What a method stores about its own run. Every field needs a default."""

    def without_estimates(self) -> Self:
        """These diagnostics, for a fit whose estimates are withheld."""
        return self


@dataclass(frozen=True)
class Setting:
    """How the form and the command line offer one field of `MethodSettings`."""

    name: str
    label: str
    hint: str
    kind: type  # int, float, bool, str, or dict for parameter values by name
    default: Any
    if_unset: str  # in words, what happens where the default is None or empty


class MethodSettings(MethodFields):
    """What a user may set. Give each `Field` a default, a title and a description.

    A field that is added later must default to what the method did without it, since that is how
    stored fits will be read.
    """

    model_config = ConfigDict(allow_inf_nan=False, validate_default=True)

    @classmethod
    def defaults_for(cls, model: Model) -> dict[str, float]:
        """The defaults that a model file chooses."""
        return {}

    @classmethod
    def if_unset(cls, name: str) -> str:
        return ""

    @classmethod
    def offered(cls) -> list[Setting]:
        return [
            Setting(
                name,
                field.title or name.replace("_", " ").capitalize(),
                field.description or "",
                _kind(field.annotation),
                field.get_default(call_default_factory=True),
                cls.if_unset(name),
            )
            for name, field in cls.model_fields.items()
        ]

    def check_parameters(self, model: Model, priors: Mapping[str, Prior]) -> None:
        """Raise InputError if a setting names parameters wrongly, whichever method is chosen."""

    def for_the_record(self) -> dict[str, Any]:
        """The rows of an exported fit's table of settings."""
        return {name.replace("_", " "): value for name, value in self}


def _kind(annotation: Any) -> type:
    choices = (get_origin(annotation), annotation, *get_args(annotation))
    return next((kind for kind in (dict, bool, float, int) if kind in choices), str)
