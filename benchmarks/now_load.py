"""Twenty users open Now in the same instant, as a class does. Any error fails the run.

All open the table of regions, and then each opens a region, with its forecast and track record.
Nothing that they ask for is cached, and a fit is running.
"""

import shutil
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

import psutil
from playwright.sync_api import Browser

from benchmarks.visits import Call, chromium, record
from flatcurve.data.datasets import load_dataset
from tests.jobs.requests_to_fit import ENDLESS, body
from tests.servers import Server, local_session

USERS, FEED = 20, "us-influenza"


def visit_together(
    browser: Browser, server: Server, regions: list[str], **view: str
) -> dict[str, Any]:
    """Each user's seconds and answer for each request, and the server's peak memory."""
    pages = {"table": view, "region": view | {"region": regions[0]}}
    visits = record(browser, server, {name: f"/now?{urlencode(q)}" for name, q in pages.items()})
    shutil.rmtree(server.home / "now")
    start = threading.Barrier(USERS)

    def use(user: int) -> dict[str, tuple[float, str]]:
        http, region, found = local_session(), regions[user % len(regions)], {}
        for calls in visits.values():
            start.wait()
            began = time.monotonic()
            for call in calls:
                try:
                    text = _for_region(call, regions[0], region).answer(http, server.url)
                except Exception:
                    start.abort()
                    raise
                found[call.name] = time.monotonic() - began, text
        return found

    with ThreadPoolExecutor(USERS) as pool:
        users, memory = [pool.submit(use, user) for user in range(USERS)], 0
        while wait(users, 2).not_done:
            memory = max(memory, _memory(server))
    errors = [user.exception() for user in users]
    if any(errors):
        raise min(filter(None, errors), key=lambda e: isinstance(e, threading.BrokenBarrierError))
    return {"users": [user.result() for user in users], "memory": memory}


def _for_region(call: Call, recorded: str, region: str) -> Call:
    return replace(call, body=call.body and call.body.replace(recorded.encode(), region.encode()))


def _memory(server: Server) -> int:
    total = 0
    for process in server.processes():
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total


def measure() -> dict[str, Any]:
    states = [name for name in load_dataset(FEED).region_names if name != "US"]
    with tempfile.TemporaryDirectory() as home, Server(home) as server, chromium() as browser:
        server.submit(**body(**ENDLESS))
        found = visit_together(browser, server, states, data=FEED)
        assert "Traceback" not in server.log, server.log
    slowest = {
        f"{name}, s": round(max(user[name][0] for user in found["users"]), 1)
        for name in ("table: now-body", "region: now-body", "region: forecast-record")
    }
    return {"users": USERS, "memory_mb": round(found["memory"] / 1e6), **slowest}
