"""Faults in real processes."""

import ctypes
import json
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial

import psutil
import pytest
from filelock import FileLock

from flatcurve.components.api.fits import FIELDS
from flatcurve.components.turns import LONG, MOST_THREADS
from flatcurve.data import kept
from flatcurve.data.reader import Source, read_files
from flatcurve.inference.fitting import fit
from flatcurve.jobs.store import Store
from flatcurve.jobs.worker import run_here
from tests.jobs.filtered_fits import drifting
from tests.jobs.requests_to_fit import (
    ENDLESS,
    QUICK,
    body,
    generations,
    long_enough,
    size_that_lasts,
    submit,
    undisturbed,
)
from tests.manual import examples
from tests.servers import ROOT, Server, local_session, wait_for

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    env = {"PYTHONDONTWRITEBYTECODE": "1"}  # Python keeps bytecode that a size limit has cut short
    with Server(tmp_path_factory.mktemp("faults"), "--processes", "1", env=env) as server:
        yield server


@pytest.fixture
def server(shared_server, monkeypatch):
    monkeypatch.setenv("FLATCURVE_HOME", str(shared_server.home))
    wait_for(shared_server.healthy)
    for job in Store().list():
        Store().delete(job.id)
    return shared_server


def mid_fit(settings):
    store = Store()
    id = submit(store, **settings)
    wait_for(lambda: generations(store, id) >= 2)
    return id


def assert_ends_undisturbed(server, id):
    assert server.finished(id)["status"] == "done"
    assert Store().result(id).model_dump_json() == undisturbed(**long_enough())


def test_a_fit_that_keeps_killing_its_worker_fails_and_the_queue_goes_on(server):
    store = Store()
    deadly, next_one = submit(store, **ENDLESS), submit(store, **QUICK)

    def running_under(worker):
        with store.connect() as db:
            row = db.execute("SELECT runner FROM fits WHERE id = ?", [deadly]).fetchone()
        return (row["runner"] or "").startswith(f"{worker.pid}-")

    for _ in range(3):
        (worker,) = wait_for(lambda: [w for w in server.workers() if running_under(w)])
        worker.kill()
        wait_for(lambda worker=worker: worker not in server.workers())
    failed = server.finished(deadly)
    assert failed["status"] == "failed"
    assert "died 3 times" in failed["error"]
    assert server.finished(next_one)["status"] == "done"


def test_kill_of_the_worker(server):
    id = mid_fit(long_enough())
    server.workers()[0].kill()
    assert_ends_undisturbed(server, id)
    assert len(server.workers()) == 1


def test_kills_of_the_worker_at_random_points_in_a_particle_fit(server):
    @cache
    def alone(particles):
        return fit(*drifting(particles=particles, filters=200)).model_dump_json()

    alone(50)  # so that compiling is not counted
    store, rng, particles = Store(), random.Random(19), size_that_lasts(alone, 500, at_least=3)
    id = store.submit(*drifting(particles=particles, filters=200), data="simulated").id

    def deaths():
        with store.connect() as db:
            return db.execute("SELECT interruptions FROM fits WHERE id = ?", [id]).fetchone()[0]

    def reached(share, after_deaths):
        counted, job = deaths() == after_deaths, store.get(id)
        return job.finished or (counted and job.progress and job.progress.fraction >= share)

    # A third death would mark it failed.
    for before, share in enumerate((rng.uniform(0.02, 0.2), rng.uniform(0.2, 0.5))):
        wait_for(partial(reached, share, before))
        server.workers()[0].kill()
    assert server.finished(id)["status"] == "done"
    assert store.result(id).model_dump_json() == alone(particles)
    assert deaths() == 2
    assert [path.name for path in (server.home / "results").iterdir()] == [f"{id}.json.gz"]


def test_kill_of_a_web_process_does_not_touch_the_fit(server):
    id = mid_fit(long_enough())
    (worker,) = server.workers()
    worker.parent().kill()
    server.http.close()
    wait_for(server.healthy)
    assert_ends_undisturbed(server, id)
    assert server.workers() == [worker]


def test_cancel_keeps_the_last_whole_generation(server):
    id = mid_fit(ENDLESS)
    assert server.request("DELETE", f"/api/v1/fits/{id}").ok
    fit, result = server.finished(id), Store().result(id)
    assert fit["status"] == "cancelled"
    assert len(result.weights) == ENDLESS["particles"]
    assert fit["distance"] == result.generations[-1].epsilon


def test_the_manuals_curl_examples(server):
    def curl(example, id=""):
        env = os.environ | {"URL": server.url, "ID": id, "no_proxy": "*"}
        return json.loads(subprocess.check_output(["sh", "-c", example], env=env, timeout=120))

    newest, now, rt, forecast, backtest, queue, read, cancel, health = examples("api.md", "sh")
    assert len(curl(now)["regions"]) == 12 and curl(rt)["regions"][0]["region"] == "Ambrevale"
    assert len(curl(forecast)["regions"][0]["quantiles"]) == (28 + 4) * 23
    assert curl(backtest)["forecasts"] == 2
    first, second = (fit["id"] for fit in curl(queue)["fits"])
    curl(cancel, second)
    assert [server.finished(id)["status"] for id in (first, second)] == ["done", "cancelled"]
    assert curl(newest)["counts"] == {"done": 1, "cancelled": 1}
    assert curl(health)["status"] == "ok"
    manual = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in (*curl(read, first), *FIELDS) if f"`{name}`" not in manual] == []


def test_a_damaged_result_leaves_the_others_alone(server):
    hurt, whole = (server.submit(**body(**QUICK, seed=seed))[0] for seed in range(2))
    server.finished(hurt)
    before = server.finished(whole)
    Store().result_path(hurt).write_bytes(b"rubbish")
    assert server.fit(hurt)["status"] == "failed"
    assert "damaged" in server.fit(hurt)["error"]
    assert server.fit(whole) == before
    assert server.submit(**body(**QUICK, seed=0)) == [hurt]
    assert server.finished(hurt)["status"] == "done"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit a running process")
def test_a_full_disk(server):
    """The kernel refuses the server's writes past a size, as it does when no space is left."""

    def allow(size):
        for process in server.processes():
            process.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    (earlier,) = server.submit(**body(**QUICK))
    before = server.finished(earlier)
    try:
        # Room for the table of fits, but none for a large result.
        allow((server.home / "fits.sqlite").stat().st_size + 40_000)
        lost = server.finished(submit(Store(), particles=8000, max_generations=1))
        assert lost["status"] == "failed"
        assert "disk that holds the home folder is full" in lost["error"]
        assert not list(server.home.glob("results/*.draft"))

        allow(0)
        refusal = server.request("POST", "/api/v1/fits", json=body(seed=5))
        assert (refusal.status_code, server.get("/healthz").status_code) == (503, 503)
        assert "full" in refusal.json()["error"]
        assert server.fit(earlier) == before
    finally:
        allow(resource.RLIM_INFINITY)
    assert server.finished(*server.submit(**body(**QUICK, seed=5)))["status"] == "done"


def test_health_fails_with_the_worker_or_the_store(server):
    (worker,) = server.workers()
    worker.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: worker.status() == psutil.STATUS_STOPPED)
        os.utime(server.home / "worker.lock", (0, 0))  # as if it had been silent for long
        answer = server.get("/healthz")
        assert (answer.status_code, answer.json()["store"]) == (503, "ok")
        assert "stopped answering" in answer.json()["worker"]
    finally:
        worker.send_signal(signal.SIGCONT)
    wait_for(server.healthy)

    with (server.home / "fits.sqlite").open("r+b") as file:
        header = file.read(100)
        os.pwrite(file.fileno(), bytes([255]) * 100, 0)
        answer = server.get("/healthz")
        os.pwrite(file.fileno(), header, 0)
    assert answer.status_code == 503
    assert "damaged" in answer.json()["store"]
    wait_for(server.healthy)


def test_two_servers_and_the_command_line_run_no_fit_twice(home):
    store = Store()

    def let_the_server_in(job):
        """So that each side runs at least one fit, whichever is the quicker."""
        if job.status == "done" and not store.get(blocker).finished:
            store.cancel(blocker)
            wait_for(lambda: ": done" in server.log)

    with Server(home, "--processes", "1") as server, Server(home, "--processes", "1") as second:
        blocker = mid_fit(ENDLESS)
        ids = [submit(store, **QUICK, seed=seed) for seed in range(100, 124)]
        with store.connect(write=True) as db:
            db.execute("CREATE TABLE starts (id TEXT)")
            db.execute(
                "CREATE TRIGGER note_start AFTER UPDATE OF runner ON fits WHEN new.runner NOT NULL "
                "BEGIN INSERT INTO starts VALUES (new.id); END"
            )
        run_here(store, ids, let_the_server_in)
        with store.connect() as db:
            assert sorted(row["id"] for row in db.execute("SELECT id FROM starts")) == sorted(ids)
        assert {second.fit(id)["status"] for id in ids} == {"done"}
        assert 0 < server.log.count(": done") < len(ids)
        assert (len(server.workers()), second.workers()) == (1, [])

        # The second takes over when the first stops.
        id = mid_fit(ENDLESS | {"seed": 1})
        assert server.stop() == 0
        assert server.processes() == []
        wait_for(lambda: second.workers() and store.get(id).status == "running")


def test_kill_of_everything(home):
    with Server(home, "--processes", "1") as server:
        id = mid_fit(long_enough())
        server.kill()
    assert Store().get(id).status == "running"
    with Server(home, "--processes", "1") as server:
        assert_ends_undisturbed(server, id)


def obey_file_modes():
    """Root writes to read-only files unless it gives up the right to."""
    if os.geteuid() == 0:
        drop_capability, dac_override = 24, 1
        assert ctypes.CDLL(None).prctl(drop_capability, dac_override, 0, 0, 0) == 0


def test_a_read_only_home_is_refused_plainly_and_unharmed(home):
    id = submit(Store())
    for path in (*home.iterdir(), home):
        path.chmod(0o500)
    try:
        refused = subprocess.run(
            [sys.executable, "-m", "flatcurve", "serve", "--port", "0"],
            preexec_fn=obey_file_modes,
            capture_output=True,
            text=True,
            timeout=120,
        )
    finally:
        for path in (home, *home.iterdir()):
            with suppress(OSError):
                path.chmod(0o700)
    assert refused.returncode == 2
    assert "read-only" in refused.stderr
    assert "Traceback" not in refused.stderr
    assert Store().get(id).status == "queued"


def test_a_released_home_that_is_read_only_can_still_be_read(home):
    stored = ROOT / "tests" / "deploy" / "homes" / "format-4"
    id = json.loads((stored / "expected.json").read_text())["fits"][0]["id"]
    shutil.copytree(stored, home)
    for path in (*home.iterdir(), home):
        path.chmod(0o500)
    command = [sys.executable, "-m", "flatcurve", "export", id, "--format=csv", "--output=-"]
    exported = subprocess.run(command, preexec_fn=obey_file_modes, capture_output=True, text=True)
    for path in (home, *home.iterdir()):
        path.chmod(0o700)
    assert "Ambrevale" in exported.stdout, exported.stderr


def test_abandoned_requests_for_a_large_table_leave_threads_for_the_rest(server):
    counts = "".join(f"2024-01-0{day},R{n},{day}\n" for n in range(LONG) for day in range(1, 9))
    file = Source("many.csv", f"date,region,new cases\n{counts}".encode())
    path = f"/api/v1/now?data={kept.keep(read_files([file]), 'many')}"
    shutil.rmtree(server.home / "now", ignore_errors=True)
    regions = server.get(path).json()["regions"]
    (table,) = (server.home / "now").glob("*.json")
    table.unlink()
    # To hold the table's lock is to be the request that takes long to work it out.
    with ThreadPoolExecutor(20) as pool, FileLock(table.with_name(f"{table.stem[:2]}.lock")):
        asked = [pool.submit(local_session().get, server.url + path) for _ in range(20)]
        wait_for(lambda: sum(answer.done() for answer in asked) == 20 - MOST_THREADS, 60)
        assert server.get("/healthz").ok
        assert server.get(f"{path}&region=R1").ok
    refused = [answer.result() for answer in asked if not answer.result().ok]
    assert {(one.status_code, one.headers["Retry-After"]) for one in refused} == {(503, "5")}
    assert len(refused) == 20 - MOST_THREADS
    assert server.get(path).json()["regions"] == regions
