"""What `flatcurve fit` loads, compiles and hands over, in real processes."""

import json
import os
import re
import signal
import subprocess
import sys

import psutil
import pytest

from flatcurve.core.cores import available_cores
from flatcurve.core.start_up import UNUSED_PARTS
from flatcurve.jobs.first_fit import COMPILING
from tests.servers import Server, wait_for

pytestmark = pytest.mark.slow
FIT = ["fit", "simulated", "--region=Ambrevale", "--particles=100", "--again", "--json"]


def traced():
    """The fit, and the packages that the command imported."""
    command = [sys.executable, "-X", "importtime", "-m", "flatcurve", *FIT]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=True)
    return json.loads(done.stdout)["fits"][0], set(re.findall(r"\| +(\w+)$", done.stderr, re.M))


def test_the_command_leaves_out_parts_of_pyabc_and_fits_as_with_all_of_it(flatcurve_here):
    fit, loaded = traced()
    assert "pyabc" in loaded and not loaded & {"matplotlib", "distributed", "redis", "sqlalchemy"}
    whole = json.loads(flatcurve_here(*FIT).stdout)["fits"][0]
    assert fit["parameters"] == whole["parameters"]
    assert all(sys.modules[name].__file__ for name in UNUSED_PARTS)


def test_a_running_server_does_the_fit_unless_it_is_stuck(home):
    alone, _ = traced()
    with Server(home) as server:
        server.finished(*server.submit(data="simulated", regions=["Harrowmoss"], particles=50))
        handed, loaded = traced()
        assert not loaded & {"pyabc", "numba"} and handed["parameters"] == alone["parameters"]
        (worker,) = server.workers()
        worker.send_signal(signal.SIGSTOP)
        try:
            fit, loaded = traced()
            assert "pyabc" in loaded and fit["parameters"] == alone["parameters"]
        finally:
            worker.send_signal(signal.SIGCONT)


@pytest.mark.skipif(available_cores() < 2, reason="needs two cores")
@pytest.mark.parametrize("killed", [False, True])
def test_the_first_fit_compiles_in_two_processes_and_outlives_the_second(killed, tmp_path):
    env = os.environ | {"FLATCURVE_KERNEL_CACHE": str(tmp_path / "kernels")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen([sys.executable, "-m", "flatcurve", *FIT], env=env, **pipes) as command:
        (second,) = wait_for(
            lambda: [
                one for one in command.children() if "flatcurve.jobs.first_fit" in one.cmdline()
            ],
            60,
        )
        if killed:
            second.kill()
        out, err = command.communicate(timeout=600)
    assert json.loads(out)["fits"][0]["status"] == "done" and err.count(COMPILING) == 1
    assert not second.is_running()
    compiled = [path.name.split("-")[0] for path in (tmp_path / "kernels").rglob("*.advance*.nbc")]
    assert sorted(compiled) == ["exact.advance", "ode.advance"]
