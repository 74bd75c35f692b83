"""Twenty users for a minute, with fits running. Any error fails the run.

    python -m benchmarks.load

Each user opens pages at random, sending all that Chromium sends for them, and reads each for one to
three seconds. Now and then they queue a fit through the API, ask after it and check the health.
"""

import json
import random
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import Any

import numpy as np
import requests

from benchmarks.visits import Call, chromium, record, usual_pages
from tests.servers import Server, local_session, wait_for

USERS, SECONDS = 20, 60
_BACKLOG = 30  # batches of twelve fits: more than the worker can end in the time


def measure(users: int = USERS, seconds: float = SECONDS) -> dict[str, Any]:
    times: dict[str, list[float]] = defaultdict(list)
    errors: list[str] = []
    seeds = count(1000)

    def use(user: int) -> None:
        rng, http = random.Random(user), local_session()
        time.sleep(rng.uniform(0, 2))
        while time.monotonic() < end:
            fit = {"data": "simulated", "regions": ["Ambrevale"], "seed": next(seeds)}
            api = [
                Call("API: queue a fit", "/api/v1/fits", json.dumps(fit).encode()),
                Call("API: one fit", f"/api/v1/fits/{rng.choice(stored)}"),
                Call("Health", "/healthz"),
            ]
            for call in rng.choice([*visits.values(), api]):
                try:
                    times[call.name].append(call.send(http, server.url))
                except requests.RequestException as error:
                    errors.append(f"{call.name}: {error}")
            time.sleep(rng.uniform(1, 3))

    with tempfile.TemporaryDirectory() as home, Server(home) as server:
        stored = server.submit(data="simulated", particles=300)
        assert {server.finished(id)["status"] for id in stored} == {"done"}
        with chromium() as browser:
            visits = record(browser, server, usual_pages(stored))
        for seed in range(_BACKLOG):
            server.submit(data="simulated", seed=seed)
        before = wait_for(lambda: (now := server.counts()).get("running") and now)
        end = time.monotonic() + seconds
        with ThreadPoolExecutor(users) as pool:
            list(pool.map(use, range(users)))
        after = server.counts()
        assert after.get("queued"), "the queue ran dry, so some of the time had no fits"
        errors += ["A fit failed."] * after.get("failed", 0)
        errors += [line for line in server.log.splitlines() if "Traceback" in line]

    every = [seconds for spans in times.values() for seconds in spans]
    return {
        "users": users,
        "errors": errors,
        "fits_ended": after["done"] - before["done"],
        "all": _summary(every),
        "by_request": {name: _summary(times[name]) for name in sorted(times)},
    }


def _summary(seconds: list[float]) -> dict[str, int]:
    median, slow, worst = (round(1000 * q) for q in np.quantile(seconds or [0], [0.5, 0.95, 1]))
    return {"requests": len(seconds), "median_ms": median, "p95_ms": slow, "max_ms": worst}


def main() -> None:
    figures = measure()
    print("| Request | Sent | Median, ms | 95th percentile, ms | Longest, ms |")
    print("|---|---|---|---|---|")
    for name, row in (figures["by_request"] | {"All": figures["all"]}).items():
        print("|", " | ".join(map(str, [name, *row.values()])), "|")
    errors = figures["errors"]
    print(f"\n{figures['users']} users, {figures['fits_ended']} fits ended, {len(errors)} errors")
    sys.exit("\n".join(errors[:20]) or 0)


if __name__ == "__main__":
    main()
