"""When a module or a name is not found, ask `flatcurve.released` whether a release had it.

Nothing of that package is loaded until then.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)
_PACKAGES: set[str] = set()


def keep_old_names(package: str) -> None:
    """Each top-level package calls this as it is imported."""
    if not _PACKAGES:
        sys.meta_path.insert(0, _Finder())
    _PACKAGES.add(package)
    _catch_missing_names(sys.modules[package])


def answers_to_old_names(cls: Class) -> Class:
    """For a class with renamed attributes, whose objects a script gets through no old name."""

    def __getattr__(self: Any, name: str) -> Any:
        if not name.startswith("_"):
            _lookup().restore_members(cls)
        return object.__getattribute__(self, name)

    setattr(cls, "__getattr__", __getattr__)  # noqa: B010
    return cls


def _lookup() -> ModuleType:
    return import_module("flatcurve.released.lookup")


def _find_file(name: str, path: Sequence[str] | None) -> ModuleSpec | None:
    """A folder that has moved may leave its `__pycache__` behind, and that is no module."""
    spec = PathFinder.find_spec(name, path)
    return spec if spec and spec.origin else None


def _catch_missing_names(module: ModuleType) -> None:
    vars(module).setdefault("__getattr__", partial(_missing_name, module))


def _missing_name(module: ModuleType, name: str) -> Any:
    # `from package import module` asks for the attribute before it looks for the file.
    path = vars(module).get("__path__")
    unloaded = path and _find_file(f"{module.__name__}.{name}", path)
    if unloaded or (name.startswith("_") and name != "__all__"):
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
    return _lookup().old_name(module.__name__, name)


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _catch_missing_names(module)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if path is None or name.partition(".")[0] not in _PACKAGES:
            return None
        if (spec := _find_file(name, path)) is None:
            found: ModuleSpec | None = _lookup().old_module(name)
            return found
        if type(spec.loader) is SourceFileLoader:
            spec.loader = _Loader(name, spec.loader.path)
        return spec
