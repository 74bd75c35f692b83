"""Play a user's own program, which fits and simulates. It fails if that changed its process."""

import gc
import logging
import os
import pickle
import random
import signal
import sys
import threading
import warnings
from pathlib import Path

import numba
import numpy as np
import psutil
from threadpoolctl import threadpool_info

IMPORTS_PYABC_FIRST = sys.argv[1] == "pyabc-first"


def state():
    loggers = ["", "numba", *["ABC"] * IMPORTS_PYABC_FIRST]
    return {
        # scikit-learn sets two variables on import, without which Intel's OpenMP may abort.
        **{name: value for name, value in os.environ.items() if not name.startswith("KMP_")},
        "numba": {name: value for name, value in vars(numba.config).items() if name.isupper()},
        "random": [random.getstate(), pickle.dumps(np.random.get_state())],  # noqa: NPY002
        "numpy": [np.geterr(), np.get_printoptions()],
        "logging": [
            (logger.level, [*logger.handlers], [*logger.filters], logger.propagate)
            for logger in map(logging.getLogger, loggers)
        ],
        # A library that is first imported during a fit adds filters of its own, as it always does.
        "warnings": [*warnings.filters] if IMPORTS_PYABC_FIRST else None,
        "gc": [gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()],
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "interpreter": [[*sys.path], sys.getrecursionlimit(), sys.excepthook, Path.cwd()],
        "threads": threading.enumerate(),
        "children": psutil.Process().children(),
    }


def use_flatcurve():
    from flatcurve.inference.fitting import fit
    from flatcurve.inference.preparation.specs import make_spec
    from flatcurve.inference.scoring.synthetic import simulated_observations
    from flatcurve.models.catalog import named_model
    from flatcurve.models.simulation import simulate

    sir, drifting = named_model("sir"), named_model("drifting")
    simulate(sir, {}, engine="exact", days=10)
    for model, settings in (
        (sir, {"particles": 40, "max_generations": 2}),
        (sir, {"method": "mcmc", "steps": 100, "burn_in": 0, "max_generations": 2}),
        (sir, {"method": "least-squares", "draws": 100}),
        (drifting, {"particles": 50, "filters": 8}),
    ):
        fit(make_spec(model, **settings), simulated_observations(model, {}, days=40))


def use_numba():
    @numba.njit(cache=True)
    def own(x, n):
        return (x + n) / 2, -x * n, n & 6, n >> 1, min(x, n, 0), abs(x), x < n

    assert own(-1.0, 7) == own.py_func(-1.0, 7)
    assert Path(own.stats.cache_path) == Path(__file__).with_name("__pycache__")


def use_pyabc():
    import pyabc

    abc = pyabc.ABCSMC(
        lambda values: {"y": values["x"] + 0.1 * random.gauss(0, 1)},
        pyabc.Distribution(x=pyabc.RV("uniform", 0, 5)),
        pyabc.PNormDistance(),
        population_size=30,
        sampler=pyabc.SingleCoreSampler(),
    )
    abc.new("sqlite:///runs.db", {"y": 2.5})
    history = abc.run(max_nr_populations=3)
    assert abs(history.get_distribution()[0]["x"].median() - 2.5) < 1
    assert pyabc.visualization.plot_epsilons(history).lines


if __name__ == "__main__":
    if IMPORTS_PYABC_FIRST:
        import pyabc  # noqa: F401
    before, pools = state(), threadpool_info()
    use_flatcurve()
    after = state()
    changed = [name for name in before | after if before.get(name) != after.get(name)]
    assert not changed, changed
    assert all(pool in threadpool_info() for pool in pools)
    print("The user's own work", file=sys.stderr)
    use_numba()
    use_pyabc()
