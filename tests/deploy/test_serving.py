"""Each way to serve has one worker, and leaves nothing behind."""

import fcntl
import os
import signal
import socket
import subprocess
import sys
import termios

import psutil
import pytest

from flatcurve.cli.serve import _listen
from flatcurve.jobs.store import Store
from tests.jobs.requests_to_fit import ENDLESS, QUICK, submit
from tests.servers import ROOT, SERVE, Server, wait_for

pytestmark = pytest.mark.slow
GUNICORN = [sys.executable, "-m", "gunicorn", "--no-control-socket", "-b", "127.0.0.1:{port}"]


def terminate(server):
    server.process.terminate()


def ctrl_c(server):
    os.killpg(server.process.pid, signal.SIGINT)


def kill_master(server):
    server.process.kill()


@pytest.mark.parametrize(
    ("command", "stop"),
    [
        ([sys.executable, "app.py", "--port", "{port}"], ctrl_c),
        ([*GUNICORN, "--workers", "2", "app:server"], terminate),
        ([*GUNICORN, "--workers", "2", "--timeout", "20", "--preload", "app:server"], kill_master),
    ],
    ids=["app.py", "gunicorn", "preload"],
)
def test_one_worker_which_goes_with_its_server(home, command, stop):
    store = Store()
    id = submit(store, **ENDLESS)
    with Server(home, command=command, cwd=ROOT) as server:
        assert "Flatcurve" in server.get("/").text
        wait_for(lambda: store.get(id).status == "running")
        assert len(server.workers()) == 1
        server.http.close()
        stop(server)
        wait_for(lambda: not server.processes())
        assert "Traceback" not in server.log
    assert store.get(id).status == "queued"
    assert not store.worker_alive()
    socket.create_server(("127.0.0.1", server.port)).close()


def test_closing_the_terminal_stops_the_server_and_gives_the_fit_back(home):
    store, (window, terminal) = Store(), os.openpty()
    id = submit(store, **ENDLESS)

    def attach():
        fcntl.ioctl(terminal, termios.TIOCSCTTY, 0)
        os.dup2(terminal, 2)
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    with Server(home, "--processes", "1", stdin=terminal, preexec_fn=attach) as server:
        os.close(terminal)
        wait_for(lambda: store.get(id).status == "running")
        server.http.close()
        os.close(window)
        os.killpg(server.process.pid, signal.SIGHUP)  # as a shell then does to each of its jobs
        wait_for(lambda: not server.processes(), 60)
    assert store.get(id).status == "queued"
    socket.create_server(("127.0.0.1", server.port)).close()


def test_under_nohup_a_hangup_changes_nothing(home):
    with Server(home, "--processes", "1", command=["nohup", *SERVE]) as server:
        before = {*server.workers(), *psutil.Process(server.process.pid).children()}
        os.killpg(server.process.pid, signal.SIGHUP)
        assert server.finished(submit(Store(), **QUICK))["status"] == "done"
        assert before <= set(server.processes())


def test_a_connection_made_before_gunicorn_starts_sends_without_delay():
    with _listen("127.0.0.1", 0) as listener, socket.create_connection(listener.getsockname()):
        connection, _ = listener.accept()
        with connection:
            assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_port_in_use_is_named(flatcurve):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = flatcurve("serve", "--port", port)
    assert refused.returncode == 2
    assert f"Port {port} is in use" in refused.stderr


def test_a_skipped_test_fails_in_ci_only(tmp_path):
    (tmp_path / "test_it.py").write_text("import pytest\ndef test_it(): pytest.skip('no data')")
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", tmp_path]
    command += ["-p", "xdist.plugin", "--numprocesses", "1"]  # as scripts/test runs it
    env = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}  # Dash's takes seconds to load
    codes = [
        subprocess.run(command, env=env | {"CI": ci}, capture_output=True).returncode
        for ci in ("", "true")
    ]
    assert codes == [0, 1]


def test_the_web_process_starts_without_the_libraries_that_only_fits_need(home):
    code = "import sys, app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "dash" in loaded
    assert not {"numba", "pyabc", "scipy", "distributed", "xarray"} & set(loaded)
