"""Answer a request for an old name from the table."""

import inspect
from collections.abc import Callable, Hashable
from functools import cache, partial, wraps
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any, cast

from flatcurve.released.names import MEMBERS, MODULES, NAMES


class _OldModuleLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        module.__doc__ = import_module(MODULES[name]).__doc__
        vars(module).update(__getattr__=partial(old_name, name), __dir__=partial(_public, name))
        # A function of this module may return one of these classes.
        for path in MEMBERS:
            if path.rpartition(".")[0] == MODULES[name]:
                _as_released(resolve_name(path))


def old_module(name: str) -> ModuleSpec | None:
    if name not in MODULES:
        return None
    is_package = any(other.startswith(f"{name}.") for other in MODULES)
    return ModuleSpec(name, _OldModuleLoader(), is_package=is_package)


def old_name(module: str, name: str) -> Any:
    path = f"{module}.{name}"
    if path in MODULES:
        return import_module(path)
    if path in NAMES:
        return _as_released(resolve_name(NAMES[path]))
    if name == "__all__":
        return _public(module)
    if module in MODULES and name in _successor(module) and not name.startswith("__"):
        return _as_released(_successor(module)[name])
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _successor(module: str) -> dict[str, Any]:
    return vars(import_module(MODULES.get(module, module)))


def _public(module: str) -> list[str]:
    moved = [name for home, _, name in (path.rpartition(".") for path in NAMES) if home == module]
    return sorted({*moved, *(name for name in _successor(module) if not name.startswith("_"))})


def _renamed(owner: Any) -> dict[str, str]:
    return MEMBERS.get(f"{owner.__module__}.{owner.__qualname__}", {})


def _as_released(found: Any) -> Any:
    if inspect.isfunction(found) and _renamed(found):
        return _with_old_keywords(found, found)
    if inspect.isclass(found) and _renamed(found):
        restore_members(cast(Hashable, found))
    return found


def _new_keywords(owner: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    """An old keyword wins, since `dataclasses.replace` passes it beside the present value."""
    renamed = _renamed(owner)
    kept = {name: value for name, value in keywords.items() if name not in renamed}
    return kept | {renamed[name]: value for name, value in keywords.items() if name in renamed}


@cache
def _with_old_keywords(function: Callable[..., Any], owner: Any) -> Callable[..., Any]:
    @wraps(function)
    def released(*args: Any, **kwargs: Any) -> Any:
        return function(*args, **_new_keywords(owner, kwargs))

    old = {new: old for old, new in _renamed(owner).items()}
    signature = inspect.signature(function)
    parameters = [p.replace(name=old.get(p.name, p.name)) for p in signature.parameters.values()]
    vars(released)["__signature__"] = signature.replace(parameters=parameters)
    return released


@cache
def restore_members(cls: Any) -> None:
    """The class itself gains its old names, so that objects made by today's code have them."""
    for name, member in list(vars(cls).items()):
        if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
            setattr(cls, name, _with_old_keywords(member, cls))
    for old, new in _renamed(cls).items():
        setattr(cls, old, vars(cls)[new] if callable(vars(cls).get(new)) else _alias(new))

    def follow_overrides(subclass: Any, **kwargs: Any) -> None:
        """Today's code calls the new name, so that must reach a method that has the old one."""
        super(cls, subclass).__init_subclass__(**kwargs)
        for old, new in _renamed(cls).items():
            if inspect.isfunction(vars(subclass).get(old)) and inspect.isfunction(
                vars(cls).get(new)
            ):
                setattr(subclass, new, vars(subclass)[old])

    cls.__init_subclass__ = classmethod(follow_overrides)


def _alias(name: str) -> property:
    return property(lambda self: getattr(self, name), lambda self, new: setattr(self, name, new))
