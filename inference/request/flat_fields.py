"""Hold the methods' fields beside a value's own, so that keywords, attributes and JSON are flat.

Pydantic keeps them as extras, for which it knows no types and no defaults. This supplies both.
"""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal, Self, cast

from pydantic import ConfigDict, model_validator

from flatcurve.core.values import Value
from flatcurve.inference.request.catalog import declared_methods
from flatcurve.inference.request.method_fields import MethodFields


class WithMethodFields(Value):
    """A subclass has a field `method`, and says in `holds` which of a method's classes it takes."""

    model_config = ConfigDict(extra="allow")
    holds: ClassVar[Literal["settings", "diagnostics"]]

    @classmethod
    def method_fields(cls, method: str | None = None, /, **given: Any) -> dict[str, Any]:
        """The given fields, checked, with the defaults of the rest. Raises ValidationError."""
        groups = {name: getattr(one, cls.holds) for name, one in declared_methods().items()}
        return _complete(given, groups.get(method or "", MethodFields), groups.values())

    @model_validator(mode="after")
    def _methods_check_their_fields(self) -> Self:
        checked = self.method_fields(vars(self)["method"], **self.model_extra or {})
        object.__setattr__(self, "__pydantic_extra__", checked)
        return self

    @classmethod
    def model_construct(  # type: ignore[override]
        cls, _fields_set: set[str] | None = None, **values: Any
    ) -> Self:
        given = set(values) if _fields_set is None else _fields_set
        defaults = cls.method_fields(values.get("method"))
        return cast(Self, super().model_construct(given, **defaults | values))

    def model_dump(self, **options: Any) -> dict[str, Any]:
        return super().model_dump(**self._with_exclusions(options))

    def model_dump_json(self, **options: Any) -> str:
        return super().model_dump_json(**self._with_exclusions(options))

    def _with_exclusions(self, options: dict[str, Any]) -> dict[str, Any]:
        held, left_out = self.model_extra or {}, set()
        if options.get("exclude_unset"):
            left_out |= held.keys() - self.model_fields_set
        if options.get("exclude_defaults"):
            usual = self.method_fields(vars(self)["method"])
            left_out |= {name for name in held if _is_default(held[name], usual.get(name))}
        if not left_out:
            return options
        asked = options.get("exclude") or {}
        asked = asked if isinstance(asked, Mapping) else dict.fromkeys(asked, True)
        return options | {"exclude": {**asked, **dict.fromkeys(left_out, True)}}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A pickle may have the methods' fields among its own, or lack those of a newer method."""
        fields = state["__dict__"] | (state["__pydantic_extra__"] or {})
        rebuilt = self.model_construct(state["__pydantic_fields_set__"], **fields)
        super().__setstate__(rebuilt.__getstate__())


def _is_default(value: Any, default: Any) -> bool:
    return (value == default) is True  # an array compares element by element


def _complete(
    given: Mapping[str, Any], own: type[MethodFields], every: Iterable[type[MethodFields]]
) -> dict[str, Any]:
    """The fields of other methods are kept too, so that one set of options serves every method.

    Where two methods share a name, the `own` method's default and limits hold.
    """
    found: dict[str, Any] = {}
    for group in every:
        names = [
            name
            for name in group.model_fields
            if group is own or not (name in own.model_fields or name in found)
        ]
        checked = group.model_validate({name: given[name] for name in names if name in given})
        found |= {name: getattr(checked, name) for name in names}
    MethodFields.model_validate({name: given[name] for name in given if name not in found})
    return found
