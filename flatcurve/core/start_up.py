"""Shorten the start of a process that is Flatcurve's own: the command, or the worker.

A program that imports Flatcurve is left as it is.
"""

import gc
import sys
from types import ModuleType
from typing import Any

# `import pyabc` loads these, and with them Matplotlib, Dask, Redis, SQLAlchemy and much of
# scikit-learn. That is half of its time, and no fit calls them.
UNUSED_PARTS = (
    "pyabc.predictor", "pyabc.sampler.dask_sampler", "pyabc.sampler.redis_eps", "pyabc.settings",
    "pyabc.storage", "pyabc.sumstat.learn",
    "pyabc.sumstat.subset", "pyabc.transition.grid_search", "pyabc.visualization",
)  # fmt: skip


class _LeftOut(ModuleType):
    """Has any name that is imported from it, as a class that refuses to be used."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)

        def refuse(*_: Any, **__: Any) -> None:
            raise RuntimeError(f"{self.__name__} is left out by {__name__}, but {name} was called.")

        return type(name, (), {"__new__": refuse})


def start_lightly() -> None:
    if "pyabc" not in sys.modules:
        sys.modules.update({name: _LeftOut(name) for name in UNUSED_PARTS})
    # Imports and compiling make millions of lasting objects, which the usual 700 scans too often.
    gc.set_threshold(20_000)
