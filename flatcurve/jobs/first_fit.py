"""Compile on two cores before the first fit ever. numba compiles one thing at a time in a process.

A second process takes the differential equations, which every fit uses, and leaves the machine code
in the cache. If it fails, the fit just compiles them itself.
"""

import gc
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from flatcurve.core.cores import available_cores
from flatcurve.core.errors import InputError
from flatcurve.core.interpreter import module_command, module_environment
from flatcurve.models.kernels.cache import is_compiled

if TYPE_CHECKING:
    from flatcurve.data.observations import Observations
    from flatcurve.inference.request.spec import FitSpec
    from flatcurve.models.description import Engine
    from flatcurve.models.model import Model

COMPILING = "Compiling the simulators, which is done once"
_PATIENCE_SECONDS = 120


def compile_ahead(
    spec: "FitSpec", observations: "Observations", on_stage: Callable[[str], object]
) -> None:
    if is_compiled("ode"):
        return
    on_stage(COMPILING)
    if available_cores() < 2:
        return
    with tempfile.TemporaryFile() as text:
        text.write(spec.model.text.encode())
        text.seek(0)
        other = subprocess.Popen(
            module_command(__name__),
            env=module_environment(),
            stdin=text,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    try:
        from flatcurve.inference.methods import METHODS
        from flatcurve.inference.preparation.problems import prepare

        problem, method = prepare(spec, observations), METHODS[spec.method]
        if (engine := method.likely_engine(problem)) != "ode":
            _compile(spec.model, engine)
        on_stage("Loading the method")
        method.load()
        with suppress(subprocess.TimeoutExpired):
            other.wait(_PATIENCE_SECONDS)
    finally:
        other.kill()
        other.wait()


def _compile(model: "Model", engine: "Engine") -> None:
    from flatcurve.models.simulation import simulate

    with suppress(InputError):  # whether the defaults suit the model is another matter
        simulate(model, {}, engine=engine, days=1)


def main() -> None:
    gc.disable()  # the process is short, and compiling makes millions of objects
    from flatcurve.inference.scoring.early_rejection import compile_scoring
    from flatcurve.models.model import parse_model

    _compile(parse_model(sys.stdin.buffer.read().decode()), "ode")
    compile_scoring()
    os._exit(0)


if __name__ == "__main__":
    main()
