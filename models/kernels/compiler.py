"""Compile with numba, and keep the machine code on disk.

Kernels are serial and release the GIL, so callers use plain threads. numba's own thread pool would
kill any child that the process later forks, as Dash does for background callbacks.
"""

import hashlib
import sys
import threading
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import Any

import numba
from numba.core.ccallback import CFunc

from flatcurve.core.files import replacing
from flatcurve.models.kernels.stored_code import FOLDER, CheckedCache

_LOADING = threading.Lock()


def kernel(function: Callable[..., Any]) -> Any:
    # error_model="numpy" lets a division by zero give inf or NaN, which the kernels then report.
    compiled = numba.njit(function, nogil=True, error_model="numpy")
    compiled._cache = CheckedCache(function)
    return compiled


# Without `_nrt`, each array passed to a helper costs two atomic updates of its reference count,
# which stall the processor. So a helper cannot allocate.
inlined: Callable[[Callable[..., Any]], Any] = numba.njit(
    forceinline=True,
    error_model="numpy",
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
    _nrt=False,
)


def entry_point(signature: Any) -> Any:
    """Compile a generated function to a C function, which a driver calls by its address."""

    def compile_now(function: Callable[..., Any]) -> Any:
        kinds = signature.args, signature.return_type
        compiled = CFunc(function, kinds, locals={}, options={"error_model": "numpy"})
        compiled._cache = CheckedCache(function)
        compiled.compile()
        return compiled

    return compile_now


def address_of(source: str) -> int:
    """Compile generated source, or load it from the cache, and locate its function `entry`."""
    with _LOADING:
        return _load(source).address


@cache
def _load(source: str) -> Any:
    name = "kernel_" + hashlib.sha256(source.encode()).hexdigest()[:24]
    path = FOLDER / f"{name}.py"
    if not path.is_file() or path.read_bytes() != source.encode():
        FOLDER.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_text(source)
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    exec(compile(source, path, "exec"), vars(module))  # an import would trust cached bytecode
    return module.entry
