"""Real servers in processes of their own, for tests and benchmarks."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import requests

ROOT = Path(__file__).parent.parent
SERVE = [sys.executable, "-m", "flatcurve", "serve", "--port", "{port}"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def local_session():
    session = requests.Session()
    session.trust_env = False  # no proxy from the environment
    return session


def wait_for(condition, seconds=300):
    """Return the condition's first true value. The time allowed is only a guard against hangs."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {condition}"
        time.sleep(0.05)
    return value


class Server:
    """`flatcurve serve` with the given options, or another command that takes a `{port}`."""

    def __init__(self, home, *options, command=SERVE, env=None, token=None, port=None, **popen):
        self.home, self.port = Path(home), port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = local_session()
        if token:
            self.http.headers["Authorization"] = f"Bearer {token}"
        self.output = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [str(word).replace("{port}", str(self.port)) for word in (*command, *options)],
            env=os.environ | {"FLATCURVE_HOME": str(home)} | (env or {}),
            stdout=self.output,
            stderr=self.output,
            start_new_session=True,
            **popen,
        )

    def __enter__(self):
        try:
            wait_for(self.healthy)
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, error, *_):
        if error or "PYTEST_CURRENT_TEST" in os.environ:  # pytest shows it if a test failed
            print(self.log, file=sys.stderr)
        self.close()

    def close(self):
        self.kill()
        self.output.close()

    @property
    def log(self):
        return os.pread(self.output.fileno(), 1_000_000, 0).decode(errors="replace")

    def healthy(self):
        assert self.process.poll() is None, self.log
        with suppress(requests.ConnectionError):
            return self.get("/healthz").ok

    def request(self, method, path, **options):
        return self.http.request(method, self.url + path, timeout=120, **options)

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def submit(self, **body):
        answer = self.request("POST", "/api/v1/fits", json=body)
        assert answer.status_code == 202, answer.text
        return [fit["id"] for fit in answer.json()["fits"]]

    def fit(self, id):
        return self.get(f"/api/v1/fits/{id}").json()

    def counts(self):
        return self.get("/api/v1/fits?limit=0").json()["counts"]

    def finished(self, id):
        wait_for(lambda: self.fit(id)["status"] not in ("queued", "running"))
        return self.fit(id)

    def processes(self):
        """All that this server started and that still lives, orphans too."""
        found, descendants = [], []
        if self.process.poll() is None:  # a container's processes have a session of their own
            with suppress(psutil.Error):
                descendants = psutil.Process(self.process.pid).children(recursive=True)
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                ours = os.getsid(process.pid) == self.process.pid or process in descendants
                # A zombie keeps its locks and sockets until its last thread has gone.
                if ours and (process.status() != "zombie" or process.num_threads() > 1):
                    found.append(process)
        return found

    def workers(self):
        found = []
        for process in self.processes():
            with suppress(psutil.Error):
                if "flatcurve.jobs.worker" in process.cmdline():
                    found.append(process)
        return found

    def stop(self):
        self.process.terminate()
        return self.process.wait(120)

    def kill(self):
        """kill -9 of everything."""
        if processes := self.processes():
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()
        wait_for(lambda: not self.processes())
