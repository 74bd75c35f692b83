"""The ways to fit a model. Each is a file or a folder here that defines `METHOD`.

`interface` says what a method provides. Every process that opens a fit imports each method's top
file, so slow imports, such as pyABC, SciPy and numba, wait until `run`.
"""

import pkgutil
from collections.abc import Iterable
from importlib import import_module

from flatcurve.inference.methods.interface import Method
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult


def check_names(methods: Iterable[Method]) -> None:
    """Methods' fields lie flat in one spec and one result, so each name must have one meaning."""
    seen: dict[tuple[type, str], object] = {}
    for method in methods:
        settings = {setting.name: setting.kind for setting in method.settings.offered()}
        diagnostics = {name: f.annotation for name, f in method.diagnostics.model_fields.items()}
        for holder, kinds in ((FitSpec, settings), (FitResult, diagnostics)):
            for name, kind in kinds.items():
                common = name in holder.model_fields or hasattr(holder, name)
                if common or seen.setdefault((holder, name), kind) != kind:
                    raise TypeError(
                        f"The field {name!r} of the method {method.name!r} needs another name: "
                        "every fit has that one, or another method has it with another type."
                    )


def _discover() -> dict[str, Method]:
    modules = [
        import_module(found.name) for found in pkgutil.iter_modules(__path__, f"{__name__}.")
    ]
    methods = [vars(module)["METHOD"] for module in modules if "METHOD" in vars(module)]
    check_names(methods)
    return {method.name: method for method in sorted(methods, key=lambda method: method.position)}


METHODS = _discover()
