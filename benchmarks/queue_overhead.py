"""Queue 200 fits at once: the cost of the queue for each, the worker's memory, and the pages.

    python -m benchmarks.queue_overhead

The fits are tiny, so that the queue's share shows. Its overhead is the time to drain it, less the
time that the bare function takes on the same requests. For growth, the stored fits are then copied
until there are ten times as many. Times are in seconds.
"""

import json
import os
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from benchmarks.visits import Call, chromium, record, time_calls, usual_pages
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.catalog import named_model
from tests.servers import Server, wait_for

FITS, GROWTH = 200, 10
TINY = {"particles": 100, "max_generations": 3}
_REGIONS = load_dataset("simulated").region_names[:10]


def measure(fits: int = FITS, repeats: int = 5) -> dict[str, Any]:
    seeds = range(1, fits // len(_REGIONS) + 1)
    with tempfile.TemporaryDirectory() as home, Server(home) as server:
        usual = server.submit(data="simulated")
        assert {server.finished(id)["status"] for id in usual} == {"done"}
        stored = [Path(home, "fits.sqlite"), *Path(home, "results").iterdir()]
        figures: dict[str, Any] = {
            "usual_fit_s": sum(server.fit(id)["seconds"] for id in usual[1:]) / len(usual[1:]),
            "usual_fit_disk_kb": sum(path.stat().st_size for path in stored) / len(usual) / 1000,
        }
        with chromium() as browser:
            visits = record(browser, server, usual_pages(usual))

        figures |= _drain(server, seeds)
        figures["bare_fit_s"] = _bare_seconds(seeds) / figures["fits"]
        figures["overhead_per_fit_s"] = figures["queued_fit_s"] - figures["bare_fit_s"]

        figures["stored"] = _pages(server, visits, repeats)
        _copy_fits(Path(home), usual, (GROWTH - 1) * server.counts()["done"])
        figures["ten_times_stored"] = _pages(server, visits, repeats)
        for seed in seeds:
            server.submit(data="simulated", regions=_REGIONS, seed=seed, particles=5000)
        figures["while_queued"] = _pages(server, visits, repeats)
    return figures


def _drain(server: Server, seeds: range) -> dict[str, Any]:
    """The worker is held while the queue fills, so that queuing and draining are timed apart."""
    (worker,) = server.workers()
    before, total = server.counts()["done"], len(seeds) * len(_REGIONS)
    with closing(sqlite3.connect(server.home / "fits.sqlite", timeout=60)) as db:
        db.execute("BEGIN EXCLUSIVE")  # so that it is not held with a lock in its hand
        worker.suspend()
        wait_for(lambda: worker.status() == "stopped")
    began = time.perf_counter()
    for seed in seeds:
        server.submit(data="simulated", regions=_REGIONS, seed=seed, **TINY)
    worker.resume()
    queued, memory = time.perf_counter(), []
    while (counts := server.counts()).keys() & {"queued", "running"}:
        if counts["done"] - before >= len(memory) * total / 4:
            memory.append(worker.memory_info().rss)
        time.sleep(0.2)
    ended = time.perf_counter()
    assert counts == {"done": before + total}, counts
    return {
        "fits": total,
        "queuing_per_fit_s": (queued - began) / total,
        "queued_fit_s": (ended - queued) / total,
        "worker_mb_by_quarter": [round(b / 2**20) for b in (*memory, worker.memory_info().rss)],
    }


def _bare_seconds(seeds: range) -> float:
    from flatcurve.inference.fitting import fit

    model, regions = named_model("sir"), load_dataset("simulated").select(_REGIONS)
    requests = [(make_spec(model, seed=seed, **TINY), each) for seed in seeds for each in regions]
    fit(*requests[0])
    began = time.perf_counter()
    for request in requests:
        fit(*request)
    return time.perf_counter() - began


def _copy_fits(home: Path, originals: list[str], count: int) -> None:
    with closing(sqlite3.connect(home / "fits.sqlite", timeout=60)) as db, db:
        db.row_factory = sqlite3.Row
        last = db.execute("SELECT max(position) FROM fits").fetchone()[0]
        for number in range(1, count + 1):
            original, id = originals[number % len(originals)], f"{number:016x}"
            os.link(home / f"results/{original}.json.gz", home / f"results/{id}.json.gz")
            for table, changes in ("fits", {"position": last + number}), ("requests", {}):
                row = db.execute(f"SELECT * FROM {table} WHERE id = ?", [original]).fetchone()
                values = [*(dict(row) | changes | {"id": id}).values()]
                db.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(values))})", values)


def _pages(server: Server, visits: dict[str, list[Call]], repeats: int) -> dict[str, Any]:
    times = time_calls(server, visits, repeats)
    web = [process for process in server.processes() if process not in server.workers()]
    return {
        "counts": server.counts(),
        "largest_web_process_mb": round(max(p.memory_info().rss for p in web) / 2**20),
        "page_s": {page: sum(times[call.name] for call in calls) for page, calls in visits.items()},
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
