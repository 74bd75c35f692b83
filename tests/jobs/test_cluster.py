"""A real scheduler and two worker processes, each with a home folder of its own."""

import os
import re
import resource
import shutil
import signal
import subprocess
import sys
from contextlib import closing, suppress

import pytest
from dask.system import CPU_COUNT
from distributed import Client

from flatcurve.components.fits.progress import why_waiting
from flatcurve.core.errors import InputError
from flatcurve.inference.fitting import fit
from flatcurve.jobs.presence import worker_problem
from flatcurve.jobs.runner import QueueRunner
from flatcurve.jobs.store import Store
from flatcurve.jobs.worker import backend_for, run_here
from tests.jobs.filtered_fits import drifting
from tests.jobs.requests_to_fit import ENDLESS, QUICK, generations, long_enough, submit, undisturbed
from tests.jobs.test_filters_in_the_queue import cancel_once_under_way
from tests.servers import ROOT, Server, free_port, wait_for

pytestmark = pytest.mark.slow


def documented(part):
    manual = (ROOT / "docs" / "deployment.md").read_text()
    return re.search(rf"^    dask ({part} .*)$", manual, re.MULTILINE)[1].split()


class DaskCluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}
        self.port, self.client = free_port(), None
        self.address = f"tcp://127.0.0.1:{self.port}"

    def start_all(self, workers=("one", "two")):
        self.start("scheduler", *documented("scheduler"), "--port", str(self.port))
        for name in workers:
            self.start_worker(name)
        self.client = Client(self.address, timeout=120, set_as_default=False)
        wait_for(lambda: len(self.client.nthreads()) == len(workers))

    def start_worker(self, name, **options):
        """With no nanny, so that one which is killed stays away."""
        alone = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--name", name]
        self.start(name, "worker", self.address, *alone, **options)

    def start(self, name, *arguments, code=ROOT, env=None, **popen):
        (folder := self.folder / name).mkdir()
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        self.processes[name] = subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *loopback],
            cwd=folder,
            env=os.environ | {"FLATCURVE_HOME": str(folder), "PYTHONPATH": str(code)} | (env or {}),
            start_new_session=True,
            **popen,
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
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_fits_on_a_cluster_through_each_kind_of_trouble(cluster, home):
    """One story, since every new worker takes seconds to load."""
    store = Store()
    with closing(Server(home, "--processes", "1", "--scheduler", cluster.address)) as server:
        # Fits wait for a scheduler that is not there, and the health check says why.
        cancelled, abandoned = (submit(store, **ENDLESS, seed=seed) for seed in range(2))
        wait_for(lambda: "Cannot reach" in (worker_problem(home) or ""))
        assert "Cannot reach the Dask scheduler" in server.get("/healthz").json()["worker"]
        assert "Fits are waiting. Cannot reach" in why_waiting(store)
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


def test_the_documented_worker_survives_where_dasks_own_limit_would_kill_it(cluster, tmp_path):
    def little_memory():
        """Dask takes this for the machine's memory. The kernel does not enforce it."""
        resource.setrlimit(resource.RLIMIT_RSS, (max(CPU_COUNT, 2) * 512 * 2**20,) * 2)

    cluster.start_all(workers=())
    command = [
        word.replace("tcp://SCHEDULER:8786", cluster.address) for word in documented("worker")
    ]
    uncompiled = {"FLATCURVE_KERNEL_CACHE": str(tmp_path / "kernels")}
    cluster.start("nannies", *command, env=uncompiled, preexec_fn=little_memory)
    count = int(command[command.index("--nworkers") + 1])
    wait_for(lambda: len(cluster.client.nthreads()) == count)
    before, store = cluster.client.scheduler_info(n_workers=-1)["workers"], Store()
    assert all(worker["nanny"] for worker in before.values())
    run_here(store, [id := submit(store)], scheduler=cluster.address)
    assert store.get(id).status == "done"
    after = cluster.client.scheduler_info(n_workers=-1)["workers"]
    assert {at: worker["status"] for at, worker in after.items()} == dict.fromkeys(
        before, "running"
    )
    assert (
        max(worker["metrics"]["memory"] / worker["memory_limit"] for worker in after.values()) < 0.7
    )


def test_a_fit_is_cancelled_when_no_worker_is_left(cluster):
    store = Store()
    cluster.start_all(workers=["only"])
    id = submit(store, **ENDLESS)
    with closing(QueueRunner(store, backend_for(cluster.address))) as runner:

        def until(condition):
            wait_for(lambda: runner.step() or condition(), 120)

        until(lambda: generations(store, id))
        cluster.processes["only"].kill()
        wait_for(lambda: not cluster.client.nthreads())
        store.cancel(id)
        until(lambda: store.get(id).finished)
        assert store.get(id).status == "cancelled"
        # It is not left for the next worker to start.
        wait_for(
            lambda: (
                not cluster.client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.tasks])
            )
        )


def test_workers_on_other_versions_are_refused_by_name(cluster, tmp_path, caplog):
    store = Store()
    cluster.start_all(workers=())
    for name in ("altered", "earlier"):
        shutil.copytree(ROOT / "flatcurve", tmp_path / "code" / name / "flatcurve")
    with (tmp_path / "code/altered/flatcurve/inference/fitting.py").open("a") as file:
        file.write("# changed\n")
    (tmp_path / "code/earlier/flatcurve/core/version.py").unlink()
    for name in ("altered", "earlier"):
        cluster.start_worker(name, code=tmp_path / "code" / name)
    wait_for(lambda: len(cluster.client.nthreads()) == 2)
    with pytest.raises(InputError, match=r"'altered' .* it has version") as refusal:
        run_here(store, [id := submit(store, **QUICK)], scheduler=cluster.address)
    assert re.search("'earlier' at tcp:.* an earlier version", str(refusal.value))
    assert store.result(id) is None

    # Beside a worker that will do, they hold nothing up.
    cluster.start_worker("same")
    wait_for(lambda: len(cluster.client.nthreads()) == 3)
    caplog.clear()
    ids = [submit(store, **QUICK, seed=seed) for seed in range(1, 5)]
    run_here(store, ids, scheduler=cluster.address)
    for seed, id in enumerate(ids, 1):
        assert store.result(id).model_dump_json() == undisturbed(**QUICK, seed=seed)
    assert "is refused" in caplog.text


def test_a_mistyped_address_is_refused():
    store = Store()
    with pytest.raises(InputError, match="tcp://HOST:8786"):
        run_here(store, [submit(store, **QUICK)], scheduler="tpc://127.0.0.1:port")
    assert store.counts() == {"cancelled": 1}
