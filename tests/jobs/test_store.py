import gzip
import json
import os
import sqlite3
import threading
import time
from contextlib import closing
from dataclasses import replace

import pytest

from flatcurve.components.export.files import exportable
from flatcurve.core.errors import InputError
from flatcurve.core.permission import LoginRequired, may_write
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.flat_fields import parse_result
from flatcurve.jobs import database
from flatcurve.jobs import store as store_module
from flatcurve.jobs.claims import MOST_INTERRUPTIONS, Claims
from flatcurve.jobs.database import StoreError
from flatcurve.jobs.fit_json import fits_json
from flatcurve.jobs.room import QueueFull
from flatcurve.jobs.store import Store
from flatcurve.outbreak import Outbreak
from tests.jobs.requests_to_fit import QUICK, request, submit, undisturbed


@pytest.fixture
def store():
    return Store()


@pytest.fixture
def claims(store):
    with closing(Claims(store)) as claims:
        yield claims


def finish(claims, id, status="done", **changes):
    result = parse_result(undisturbed(**QUICK))
    result = result.model_copy(update={"cancelled": status != "done", **changes})
    claims.finish(id, status, result, None, time.monotonic())


def done(store, claims, **settings):
    claims.claim(id := submit(store, **settings))
    finish(claims, id)
    return id


def test_a_request_comes_back_as_it_went_in(store):
    sent = request(seed=7, priors={"beta": {"low": 0.1, "high": 2}})
    job = store.submit(*sent, data="simulated")
    assert (job.status, job.region, job.model, job.simulated) == (
        "queued",
        "Lorrowdene",
        "sir",
        True,
    )
    assert [x.model_dump_json() for x in Store().request(job.id)] == [
        x.model_dump_json() for x in sent
    ]


def test_fits_are_listed_newest_first_and_run_oldest_first(store, claims):
    ids = [submit(store, seed=seed) for seed in range(3)]
    assert [job.id for job in store.list()] == ids[::-1]
    assert [job.id for job in store.list(limit=1)] == ids[2:]
    assert [job.id for job in store.list([ids[0], "unknown"])] == ids[:1]
    assert store.list([]) == []
    assert claims.next_queued() == ids[0]
    assert claims.next_queued(among=ids[1:]) == ids[1]


@pytest.mark.parametrize("id", ["nothing", "../fits", "' OR 1 --", "\ud800", ""])
def test_an_unknown_id_is_refused_everywhere(store, id):
    submit(store)
    for act in (store.get, store.request, store.result, store.cancel, store.delete):
        with pytest.raises(InputError, match="no fit"):
            act(id)


def test_one_impossible_request_queues_none(store):
    with pytest.raises(InputError, match="no cases"):
        store.submit_all([request(), request(start="2031-01-01")], data="simulated")
    assert store.list() == []


def test_a_cancelled_request_is_queued_again_when_sent_again(store):
    id = submit(store)
    assert store.cancel(id).status == "cancelled"
    assert submit(store) == id
    assert store.get(id).status == "queued"


def test_only_one_runner_gets_a_fit(store, claims):
    id = submit(store)
    with closing(Claims(store)) as other:
        assert [claims.claim(id), other.claim(id)] == [True, False]
        other.recover()
    assert store.get(id).status == "running"


def test_a_fit_is_queued_again_after_its_runner_dies_but_not_for_ever(store, claims):
    id, statuses = submit(store), []
    for _ in range(MOST_INTERRUPTIONS):
        with closing(Claims(store)) as dying:
            dying.claim(id)
        claims.recover()
        statuses.append(store.get(id).status)
    assert statuses == ["queued", "queued", "failed"]


def test_the_queue_limit_refuses_a_whole_batch(store, monkeypatch):
    monkeypatch.setenv("FLATCURVE_MAX_QUEUE", "2")
    first = submit(store)
    with pytest.raises(QueueFull, match="2 fits at most, and this would make 3"):
        store.submit_all([request(seed=1), request(seed=2)], data="simulated")
    submit(store, seed=1)
    assert submit(store) == first
    assert store.counts() == {"queued": 2}


def test_the_particle_limit_names_its_setting(store, monkeypatch):
    monkeypatch.setenv("FLATCURVE_MAX_PARTICLES", "500")
    submit(store, particles=500)
    with pytest.raises(InputError, match=r"500 particles at most.*FLATCURVE_MAX_PARTICLES"):
        submit(store, particles=501)


def test_a_guest_changes_nothing(store):
    id = submit(store)
    token = may_write.set(False)
    try:
        for act in (store.cancel, store.run_again, store.delete, lambda _: submit(store, seed=1)):
            with pytest.raises(LoginRequired):
                act(id)
        assert [(job.id, job.status) for job in store.list()] == [(id, "queued")]
    finally:
        may_write.reset(token)


def test_a_newer_store_is_refused_and_untouched(store, home):
    submit(store)
    with closing(sqlite3.connect(home / "fits.sqlite")) as db:
        db.execute("PRAGMA user_version = 99")
    before = (home / "fits.sqlite").read_bytes()
    with pytest.raises(StoreError, match=r"newer Flatcurve \(format 99"):
        submit(store, seed=1)
    assert (home / "fits.sqlite").read_bytes() == before


def test_a_migration_happens_wholly_or_not_at_all(store, monkeypatch):
    id, released = submit(store), database.MIGRATIONS
    step = "ALTER TABLE fits ADD COLUMN note TEXT DEFAULT 'new'"
    monkeypatch.setattr(database, "MIGRATIONS", [*released, (step, "nonsense")])
    with pytest.raises(sqlite3.OperationalError):
        store.list()
    monkeypatch.setattr(database, "MIGRATIONS", [*released, (step,)])
    with store.connect() as db:
        assert tuple(db.execute("SELECT id, note FROM fits").fetchone()) == (id, "new")
        assert db.execute("PRAGMA user_version").fetchone()[0] == len(released) + 1


@pytest.mark.parametrize("content", [b"not a database" * 100, b"", b"\0"])
def test_a_damaged_database_says_what_to_do_and_is_left_as_it_is(store, home, content):
    (home / "results").mkdir()
    store.result_path("0123").touch()
    (file := home / "fits.sqlite").write_bytes(content)
    for use in (store.list, store.check):
        with pytest.raises(StoreError, match="Restore it from a backup, or move it away"):
            use()
    assert file.read_bytes() == content
    file.unlink()
    assert store.list() == []


def test_an_empty_database_with_no_results_is_a_new_home(store, home):
    (home / "fits.sqlite").touch()
    assert [submit(store)] == [job.id for job in store.list()]


@pytest.mark.parametrize(
    "table, column",
    [("requests", "spec"), ("requests", "observations")]
    + [("fits", name) for name in ("region", "method", "status", "created", "error", "progress")],
)
def test_invalid_text_harms_only_its_own_fit(store, table, column, flatcurve_here):
    hurt, whole = submit(store), submit(store, seed=1)
    with store.connect(write=True) as db:
        invalid = f"CAST(x'ff' || coalesce({column}, '') AS TEXT)"
        db.execute(f"UPDATE {table} SET {column} = {invalid} WHERE id = ?", [hurt])
    with pytest.raises(InputError, match="damaged"):
        store.request(hurt) if table == "requests" else exportable(hurt)
    assert flatcurve_here("export", hurt, "--format=csv", "--output=-").returncode == 2
    assert [job.id for job in store.list()] == [whole, hurt]
    assert json.dumps(store.counts())
    store.delete(hurt)
    assert submit(store) == hurt
    assert store.request(hurt)[0] == request()[0]


def test_a_batch_with_no_room_is_refused_before_its_regions_are_prepared(store, monkeypatch):
    dataset, prepared = load_dataset("simulated"), []
    outbreak, regions, real = Outbreak(dataset), dataset.region_names, store_module.prepare
    monkeypatch.setenv("FLATCURVE_MAX_QUEUE", "20")
    queued = store.submit_regions(request()[0], outbreak, regions)
    assert store.submit_regions(request()[0], outbreak, regions) == queued

    monkeypatch.setattr(store_module, "prepare", lambda *one: prepared.append(1) or real(*one))
    for other in {"seed": 1}, {"particles": 99}, {"fixed": {"gamma": 0.1}}:
        with pytest.raises(QueueFull, match="would make 24"):
            store.submit_regions(request(**other)[0], outbreak, regions)
    assert not prepared
    # Only their counts set these apart, so they are prepared until one has no room.
    monkeypatch.setenv("FLATCURVE_MAX_QUEUE", "12")
    revised = Outbreak(replace(dataset, truth_model=None))
    with pytest.raises(QueueFull):
        store.submit_regions(request()[0], revised, regions)
    assert (len(prepared), store.counts()) == (1, {"queued": 12})


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_during_another_threads_transaction_can_write(store):
    inside = threading.Event()

    def hold():
        with store.connect(write=True):
            inside.set()
            time.sleep(0.3)

    threading.Thread(target=hold).start()
    inside.wait()
    if (child := os.fork()) == 0:
        try:
            submit(store)
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    assert store.counts() == {"queued": 1}


@pytest.mark.slow
class TestWithResults:
    def test_an_identical_request_returns_the_stored_fit(self, store, claims):
        id = done(store, claims)
        assert store.submit(*request(), data="simulated").status == "done"
        assert store.result(id).model_dump_json() == undisturbed(**QUICK)
        assert submit(store, seed=1) != id
        assert store.submit_all([request()], data="simulated", again=True)[0].status == "queued"

    @pytest.mark.parametrize(
        "ending", ["waiting", "nothing kept", "a generation", "released", "died", "twice"]
    )
    def test_running_again_and_cancelling_keeps_the_result(self, store, claims, ending):
        id = done(store, claims)
        before = fits_json(store, [id])
        assert store.run_again(id).status == "queued"
        assert exportable(id).result.model_dump_json() == undisturbed(**QUICK)
        with closing(Claims(store)) as runner:
            if ending != "waiting":
                runner.claim(id)
            store.cancel(id)
            if ending == "nothing kept":
                runner.finish(id, "cancelled", None, None, time.monotonic())
            elif ending == "a generation":
                finish(runner, id, "cancelled", simulations=10**9)
            elif ending == "released":
                runner.release(id)
            elif ending == "twice":
                store.run_again(id)
                store.cancel(id)
        claims.recover()
        assert fits_json(store, [id]) == before

    def test_a_second_run_that_fails_says_so_and_keeps_the_result(self, store, claims):
        id = done(store, claims)
        claims.claim(store.run_again(id).id)
        claims.finish(id, "failed", None, "No memory.", time.monotonic())
        job = store.get(id)
        assert (job.status, store.result(id).model_dump_json()) == ("done", undisturbed(**QUICK))
        assert job.error == "Running it again failed, and its earlier result is kept. No memory."
        claims.claim(store.run_again(id).id)
        finish(claims, id, simulations=7)
        assert (store.get(id).error, store.result(id).simulations) == (None, 7)

    def test_of_two_cancelled_runs_the_one_that_got_further_is_kept(self, store, claims):
        id, kept = submit(store), []
        for simulations in (200, 100, 300):
            claims.claim(store.run_again(id).id)
            finish(claims, id, "cancelled", simulations=simulations)
            kept.append((store.get(id).status, store.result(id).simulations))
        assert kept == [("cancelled", 200), ("cancelled", 200), ("cancelled", 300)]

    def test_a_fit_deleted_while_it_runs_leaves_nothing(self, store, claims, home):
        claims.claim(id := submit(store))
        store.delete(id)
        assert claims.wanted() == set()
        finish(claims, id)
        assert store.list() == list((home / "results").iterdir()) == []

    def test_a_fit_sent_again_while_it_stops_does_not_end_cancelled(self, store, claims):
        claims.claim(id := submit(store))
        store.cancel(id)
        submit(store)
        finish(claims, id, "cancelled")
        assert store.get(id).status == "queued"

    @pytest.mark.parametrize(
        "damage",
        [
            lambda path: path.unlink(),
            lambda path: path.write_bytes(b""),
            lambda path: path.write_bytes(path.read_bytes()[:-100]),
            lambda path: path.write_bytes((b := path.read_bytes())[:900] + bytes(4) + b[904:]),
        ],
    )
    def test_a_damaged_result_fails_alone_and_runs_again(self, store, claims, damage):
        hurt, whole = done(store, claims), done(store, claims, seed=1)
        damage(store.result_path(hurt))
        first, second = fits_json(store, [hurt, whole])["fits"]
        assert (first["status"], first["parameters"], second["status"]) == ("failed", {}, "done")
        assert "damaged" in first["error"]
        assert store.submit(*request(), data="simulated").status == "queued"

    def test_a_newer_result_is_not_called_damaged(self, store, claims):
        id = done(store, claims)
        newer = json.loads(undisturbed(**QUICK)) | {"format": 99}
        store.result_path(id).write_bytes(gzip.compress(json.dumps(newer).encode()))
        with pytest.raises(StoreError, match="newer Flatcurve"):
            store.result(id)
        assert store.get(id).status == "done"
