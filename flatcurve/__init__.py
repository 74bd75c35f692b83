"""Is an outbreak growing, what comes next, and what drove it? docs/python.md is the manual.

>>> outbreak = flatcurve.read("counts.csv", disease="influenza")
>>> outbreak.now()
"""

from importlib import import_module
from typing import TYPE_CHECKING

from flatcurve.core.errors import InputError

if TYPE_CHECKING:
    from flatcurve.fits import Fit
    from flatcurve.opening import read
    from flatcurve.outbreak import Outbreak
    from flatcurve.simulation import simulate
else:
    # Loaded at first use, since every command and worker imports this package.
    _MODULES = {"Fit": "fits", "Outbreak": "outbreak", "read": "opening", "simulate": "simulation"}

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = ["Fit", "InputError", "Outbreak", "read", "simulate"]
