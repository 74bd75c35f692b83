"""A fit in a user's own process leaves it, and the libraries in it, as it found them."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from flatcurve.core.interpreter import module_environment


@pytest.mark.slow
@pytest.mark.parametrize("order", ["flatcurve-first", "pyabc-first"])
def test_fits_change_nothing_and_numba_and_pyabc_still_work(order, tmp_path):
    program = shutil.copy(Path(__file__).with_name("guest_process.py"), tmp_path)
    environment = module_environment() | {"MPLBACKEND": "agg"}
    for name in ("OMP_NUM_THREADS", "NUMBA_CACHE_DIR", "ABC_LOG_LEVEL"):
        environment.pop(name, None)
    done = subprocess.run(
        [sys.executable, program, order],
        env=environment, cwd=tmp_path, capture_output=True, text=True,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    ours, theirs = done.stderr.split("The user's own work")
    assert not ours and not done.stdout
    assert "ABC INFO: t: 2" in theirs
