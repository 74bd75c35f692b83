"""Check the methods' fields, which lie flat beside those of a spec or a result.

Pydantic keeps them as extras, for which it knows no types and no defaults, and the layers below the
methods cannot supply those. So every spec and result is made, or read from JSON, through this file.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, field_validator

from flatcurve.core.values import Value
from flatcurve.inference.methods import METHODS
from flatcurve.inference.request.method_fields import MethodFields, MethodSettings
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult

Holder = TypeVar("Holder", FitSpec, FitResult)


class _MethodChoice(Value):
    method: str

    @field_validator("method")
    @classmethod
    def _exists(cls, name: str) -> str:
        if name not in METHODS:
            *others, last = map(repr, METHODS)
            raise ValueError(f"it must be {', '.join(others)} or {last}")
        return name


def flat_fields(
    kind: Literal["settings", "diagnostics"], method: str, given: Mapping[str, Any]
) -> dict[str, Any]:
    """The given fields, checked, with the defaults of the rest. Raises ValidationError.

    The fields of other methods are kept too, so that one set of options serves every method. Where
    two share a name, this method's default and limits hold.
    """
    own = getattr(METHODS[_MethodChoice(method=method).method], kind)
    found: dict[str, Any] = {}
    for group in (getattr(other, kind) for other in METHODS.values()):
        names = [
            name
            for name in group.model_fields
            if group is own or not (name in own.model_fields or name in found)
        ]
        checked = group.model_validate({name: given[name] for name in names if name in given})
        found |= {name: getattr(checked, name) for name in names}
    MethodFields.model_validate({name: given[name] for name in given if name not in found})
    return found


def with_method_fields(holder: Holder) -> Holder:
    """The spec or the result, with its method and every method's fields checked and complete."""
    kind: Any = "settings" if isinstance(holder, FitSpec) else "diagnostics"
    fields = flat_fields(kind, holder.method, holder.model_extra or {})
    return holder.model_construct(**vars(holder), **fields)


CheckedSpec = Annotated[FitSpec, AfterValidator(with_method_fields)]


def parse_spec(json: str | bytes) -> FitSpec:
    return with_method_fields(FitSpec.model_validate_json(json))


def parse_result(json: str | bytes) -> FitResult:
    return with_method_fields(FitResult.model_validate_json(json))


def settings_of(spec: FitSpec) -> MethodSettings:
    """The settings of the spec's own method."""
    return METHODS[spec.method].settings.of(spec)
