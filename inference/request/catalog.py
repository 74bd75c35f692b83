"""What specs and results know of the methods.

Methods are plug-ins: they build on the layers below them, which must nevertheless check a method's
settings and read its diagnostics. So those layers depend on this protocol alone, and look the
methods up when a value is first made.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import Annotated, Any, Protocol

from pydantic import AfterValidator

from flatcurve.inference.request.method_fields import Diagnostics, MethodSettings
from flatcurve.models.model import Model

DEFAULT_METHOD = "smc"


class DeclaredMethod(Protocol):
    settings: type[MethodSettings]
    diagnostics: type[Diagnostics]
    uses_likelihood: bool

    def check(self, problem: Any) -> None: ...


def declared_methods() -> Mapping[str, DeclaredMethod]:
    methods: Mapping[str, DeclaredMethod] = import_module("flatcurve.inference.methods").METHODS
    return methods


def default_method(model: Model) -> str:
    return model.description.fit.method or DEFAULT_METHOD


def _declared(name: str) -> str:
    if name not in declared_methods():
        *others, last = map(repr, declared_methods())
        raise ValueError(f"it must be {', '.join(others)} or {last}")
    return name


MethodName = Annotated[str, AfterValidator(_declared)]
