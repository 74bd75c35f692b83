"""A real scheduler and two worker processes, each with a home folder of its own."""

import os
import subprocess
import sys
from contextlib import closing

import pytest
from distributed import Client

from flatcurve.errors import InputError
from inference.fitting import fit
from jobs.presence import worker_problem
from jobs.store import Store
from jobs.worker import run_here
from tests.jobs.filtered_fits import drifting
from tests.jobs.requests_to_fit import ENDLESS, QUICK, generations, long_enough, submit, undisturbed
from tests.jobs.test_filters_in_the_queue import cancel_once_under_way
from tests.servers import ROOT, Server, free_port, wait_for

pytestmark = pytest.mark.slow


class DaskCluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}
        self.port, self.client = free_port(), None
        self.address = f"tcp://127.0.0.1:{self.port}"

    def start_all(self):
        http = ["--dashboard-address", "127.0.0.1:0"]
        self.start("scheduler", "scheduler", "--port", str(self.port), *http)
        for name in ("one", "two"):
            options = ["--nthreads", "1", "--no-nanny", "--name", name]
            self.start(name, "worker", self.address, *options, *http)
        self.client = Client(self.address, timeout=120, set_as_default=False)
        self.client.wait_for_workers(2, timeout=120)

    def start(self, name, *arguments):
        (folder := self.folder / name).mkdir()
        self.processes[name] = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"],
            cwd=folder,
            env=os.environ | {"FLATCURVE_HOME": str(folder), "PYTHONPATH": str(ROOT)},
        )

    def busy_workers(self):
        tasks = self.client.run(
            lambda dask_worker: (dask_worker.name, len(dask_worker.active_keys))
        )
        return [name for name, count in tasks.values() if count]


@pytest.fixture
def cluster(tmp_path):
    yield (cluster := DaskCluster(tmp_path))
    if cluster.client:
        cluster.client.close()
    for process in cluster.processes.values():
        process.kill()
        process.wait()


def test_fits_on_a_cluster_through_each_kind_of_trouble(cluster, home):
    """One story, since every new worker takes seconds to load."""
    store = Store()
    with closing(Server(home, "--processes", "1", "--scheduler", cluster.address)) as server:
        # Fits wait for a scheduler that is not there, and the health check says why.
        cancelled, abandoned = (submit(store, **ENDLESS, seed=seed) for seed in range(2))
        wait_for(lambda: "Cannot reach" in (worker_problem(home) or ""))
        assert "Cannot reach the Dask scheduler" in server.get("/healthz").json()["worker"]
        assert store.counts() == {"queued": 2}
        cluster.start_all()
        wait_for(server.healthy)

        # Two fits run at once, report their generations, and keep the last when cancelled.
        wait_for(lambda: min(generations(store, id) for id in (cancelled, abandoned)) >= 2)
        assert len(cluster.busy_workers()) == 2
        store.cancel(cancelled)
        assert server.finished(cancelled)["status"] == "cancelled"
        assert len(store.result(cancelled).generations) >= 2

        # A fit whose server has died does not run on.
        server.kill()
        store.delete(abandoned)
        wait_for(lambda: not cluster.busy_workers())

    # A fit whose Dask worker is killed moves to the other, and ends as a local one does.
    killed = []

    def kill_its_worker(job):
        if job.progress and job.progress.generations and not killed:
            killed.extend(cluster.busy_workers())
            cluster.processes[killed[0]].kill()

    run_here(store, [id := submit(store, **long_enough())], kill_its_worker, cluster.address)
    assert len(killed) == 1
    assert store.result(id).model_dump_json() == undisturbed(**long_enough())
    assert not list(cluster.folder.glob("[ot]*/fits.sqlite"))

    # A fit whose scheduler is killed does not stay running.
    def kill_the_scheduler(job):
        if job.progress and job.progress.generations:
            cluster.client.close()
            cluster.processes["scheduler"].kill()

    with pytest.raises(InputError, match="Cannot reach the Dask scheduler"):
        run_here(store, [id := submit(store, **ENDLESS)], kill_the_scheduler, cluster.address)
    assert store.get(id).status == "cancelled"


def test_a_filter_on_a_cluster_can_be_cancelled_and_ends_as_a_local_one_does(cluster):
    store = Store()
    cluster.start_all()
    assert cancel_once_under_way(store, cluster.address)
    wait_for(lambda: not cluster.busy_workers())
    id = store.submit(*drifting(), data="simulated").id
    run_here(store, [id], scheduler=cluster.address)
    assert store.result(id).model_dump_json() == fit(*drifting()).model_dump_json()


def test_a_mistyped_address_is_refused():
    store = Store()
    with pytest.raises(InputError, match="tcp://HOST:8786"):
        run_here(store, [submit(store, **QUICK)], scheduler="tpc://127.0.0.1:port")
    assert store.counts() == {"cancelled": 1}
