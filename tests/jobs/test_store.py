import gzip
import json
import os
import sqlite3
import threading
import time
from contextlib import closing

import pytest

from flatcurve.errors import InputError
from flatcurve.permission import LoginRequired, may_write
from inference.result import FitResult
from jobs import database
from jobs.claims import MOST_INTERRUPTIONS, Claims
from jobs.database import StoreError
from jobs.fit_json import fits_json
from jobs.store import QueueFull, Store
from tests.jobs.requests_to_fit import QUICK, request, submit, undisturbed


@pytest.fixture
def store():
    return Store()


@pytest.fixture
def claims(store):
    with closing(Claims(store)) as claims:
        yield claims


def finish(claims, id, status="done"):
    result = FitResult.model_validate_json(undisturbed(**QUICK))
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


def test_a_damaged_database_says_what_to_do(store, home):
    (home / "fits.sqlite").write_bytes(b"not a database" * 100)
    with pytest.raises(StoreError, match="Restore it from a backup"):
        store.list()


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
        assert store.submit(*request(), data="simulated", again=True).status == "queued"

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
