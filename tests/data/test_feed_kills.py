"""A real server is killed while it refreshes a feed."""

import os
import random
import sys
from contextlib import suppress

import pytest
import requests

from flatcurve.data.datasets import load_dataset
from tests.data.test_feeds import (  # noqa: F401  (a fixture)
    DAY,
    FEED,
    FILE,
    NEWER,
    admissions,
    latest,
    let_pass,
    publisher,
)
from tests.servers import ROOT, Server

pytestmark = pytest.mark.slow
# Serves as usual. A request that finds the file `fuse` lets that many operations on the feeds'
# folder or the network pass, and at the next one kills every process of the server.
FUSED = f"""
import os, signal, sys
sys.path.insert(0, {str(ROOT)!r})
fuse, left = os.environ["FUSE"], []

def count(event, arguments):
    if event == "socket.connect" and not left:
        left.append(int(open(fuse).read()))
    if left and ("feeds" in str(arguments[:1]) or event == "socket.connect"):
        left[0] -= 1
        with open(fuse + ".burnt", "a") as burnt:
            burnt.write(".")
        if left[0] == -1:
            os.killpg(0, signal.SIGKILL)

sys.addaudithook(count)
from flatcurve.cli import main as cli
cli.main()
"""


def test_kills_at_random_points_lose_nothing(publisher, home, tmp_path):  # noqa: F811
    fuse, copy = tmp_path / "fuse", home / "feeds" / FILE
    command = [sys.executable, "-c", FUSED, "serve", "--processes", "1", "--port", "{port}"]

    def refresh(operations):
        """From a stale copy. The answer, unless the server was killed."""
        publisher.files[FILE] = admissions()
        for path in (home / "feeds").glob("**/*.npz"):
            path.unlink()
        copy.unlink(missing_ok=True)
        latest()
        let_pass(DAY, home)
        publisher.files[FILE] = NEWER
        fuse.write_text(str(operations))
        env = {"FUSE": os.fspath(fuse)}
        with Server(home, command=command, env=env) as server, suppress(requests.ConnectionError):
            return server.get(f"/api/v1/now?data={FEED}").json()

    assert refresh(10**6)["regions"]
    in_all, whole = len(fuse.with_suffix(".burnt").read_text()), load_dataset(FEED)
    rng, found = random.Random(19), set()
    for third in range(3):
        assert refresh(rng.randrange(third * in_all // 3, (third + 1) * in_all // 3)) is None
        found.add(copy.read_bytes())
        assert load_dataset(FEED) == whole and latest() == 60
    assert found == {admissions(), NEWER}
