"""What `flatcurve fit` adds to a warm fit of Hunan, from the shell's prompt to the next."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median
from typing import Any

from benchmarks import hunan
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.catalog import named_model
from tests.servers import Server

REPEATS = 7


def _seconds(*arguments: object, **variables: str) -> float:
    # An installed package has its bytecode.
    env = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"} | variables
    began = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], env=env, check=True, capture_output=True)
    return time.perf_counter() - began


def _fit(**variables: str) -> float:
    words = ["fit", "china-2020", "--region", "Hunan", "--again"]
    return _seconds("-m", "flatcurve", *words, **variables)


def _first_ever() -> float:
    with tempfile.TemporaryDirectory() as home:
        return _fit(FLATCURVE_HOME=home, FLATCURVE_KERNEL_CACHE=f"{home}/kernels")


def _added(warm: float) -> dict[str, float]:
    """The two take turns, so that a busy host slows both."""
    _fit()
    pairs = [(_fit(), _seconds("-c", "import pyabc")) for _ in range(REPEATS)]
    whole, bare = map(median, zip(*pairs, strict=True))
    return {"whole_s": whole, "import_pyabc_s": bare, "added_over_import": (whole - warm) / bare}


def measure() -> dict[str, Any]:
    request = make_spec(named_model("sir")), load_dataset("china-2020").observations("Hunan")
    warm = hunan.median_seconds(lambda: hunan.stored_fit(*request), REPEATS)
    alone = _added(warm)
    with Server(os.environ["FLATCURVE_HOME"]) as server:
        server.finished(*server.submit(data="china-2020", regions=["Hunan"], seed=1))
        served = _added(warm)
    return {
        "warm_fit_s": warm,
        "alone": alone,
        "with_a_server": served,
        "first_ever_s": median(_first_ever() for _ in range(3)),
    }
