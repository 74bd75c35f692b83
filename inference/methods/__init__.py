"""The ways to fit a model. Each is a file or a folder here that defines `METHOD`.

`interface` says what a method provides. Every process that opens a fit imports each method's top
file, so slow imports, such as pyABC, SciPy and numba, wait until `run`.
"""

import pkgutil
from importlib import import_module

from inference.methods.interface import Method


def _discover() -> dict[str, Method]:
    modules = [
        import_module(found.name) for found in pkgutil.iter_modules(__path__, f"{__name__}.")
    ]
    methods = [vars(module)["METHOD"] for module in modules if "METHOD" in vars(module)]
    return {method.name: method for method in sorted(methods, key=lambda method: method.position)}


METHODS = _discover()
