import threading
from contextlib import ExitStack
from http.server import ThreadingHTTPServer
from pathlib import Path

import pytest

from flatcurve.data.reader import ReadOptions, Source, read_files


@pytest.fixture
def serve(monkeypatch):
    """Start a server on loopback, and name it in a variable. Stalled handlers await `released`."""
    with ExitStack() as stack:

        def start(handler, variable):
            server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), handler))
            server.requests, server.fault, server.released = [], None, threading.Event()
            threading.Thread(target=server.serve_forever, args=(0.01,)).start()
            stack.callback(server.shutdown)
            stack.callback(server.released.set)
            monkeypatch.setenv(variable, f"http://127.0.0.1:{server.server_port}/")
            monkeypatch.setenv("no_proxy", "127.0.0.1")
            return server

        yield start


@pytest.fixture(scope="session")
def read():
    """Read text, bytes, or a dict of either by file name."""

    def run(files, **options):
        files = files if isinstance(files, dict) else {"file.csv": files}
        sources = [
            Source(name, content.encode() if isinstance(content, str) else content)
            for name, content in files.items()
        ]
        return read_files(sources, ReadOptions(**options))

    return run


@pytest.fixture(scope="session")
def reported():
    """A data set as {(region, measure, kind of count): {date: the value that the source gave}}."""

    def run(dataset):
        return {
            (region, measure, series.counts): dict(
                zip(
                    series.dates.astype(str).tolist(),
                    (series.new if series.counts == "new" else series.total).tolist(),
                    strict=True,
                )
            )
            for region in dataset.region_names
            for measure, series in dataset.observations(region).series.items()
        }

    return run


@pytest.fixture(scope="session")
def awkward():
    """Read files of `inputs/`, each of which was made after a fault that people have met."""

    def run(*names, **options):
        folder = Path(__file__).parent / "inputs"
        return read_files([folder / f"{name}.csv" for name in names], ReadOptions(**options))

    return run
