import os
import subprocess
import sys
from pathlib import Path

import pytest

from flatcurve.core.errors import InputError
from flatcurve.data import kept
from flatcurve.data.datasets import load_dataset


def run(script, **environment):
    """Run a line of shell, in which `flatcurve` is the real command."""
    define = f'flatcurve() {{ "{sys.executable}" -m flatcurve "$@"; }}; '
    environment = os.environ | {"PYTHONUNBUFFERED": ""} | environment
    return subprocess.run(
        ["sh", "-c", define + script], capture_output=True, text=True, env=environment, timeout=300
    )


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    "command", ["read boarding-school", "forecast simulated --region Ambrevale"]
)
def test_output_to_a_full_disk_ends_with_the_cause(command):
    done = run(f"flatcurve {command} >/dev/full")
    assert done.returncode == 2
    assert done.stderr.endswith("Error: No space left on device. The output is incomplete.\n")


def test_unbuffered_output_that_only_partly_fits_is_no_success(tmp_path):
    done = run(f"ulimit -f 1; flatcurve --help >{tmp_path}/help", PYTHONUNBUFFERED="1")
    assert (done.returncode, done.stderr) == (
        2,
        "Error: File too large. The output is incomplete.\n",
    )


def test_a_reader_that_stops_early_is_no_error():
    assert "Error" not in run("flatcurve read boarding-school | true").stderr


def test_a_home_that_refuses_changes_is_named(flatcurve_here, home):
    kept.keep(load_dataset("boarding-school"), "School")
    (lock := home / "datasets" / "changes.lock").unlink(missing_ok=True)
    lock.mkdir()  # unlike a folder's mode, this stops root too
    done = flatcurve_here("read", "boarding-school", "--keep", "Again")
    assert (done.returncode, done.stdout) == (2, "")
    assert f"Cannot write in {lock.parent}" in done.stderr
    for change in (lambda: kept.delete("school"), lambda: kept.change("school", "New")):
        with pytest.raises(InputError, match="Cannot write in"):
            change()
