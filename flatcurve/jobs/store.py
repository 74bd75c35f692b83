"""The queue of fits and their results, as pages, commands and the API see them."""

import builtins
import json
import sqlite3
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Literal, get_args

from pydantic import Field, ValidationError

from flatcurve.core.errors import InputError
from flatcurve.core.home import home_folder
from flatcurve.core.permission import require_write
from flatcurve.core.values import Value
from flatcurve.data.observations import Observations
from flatcurve.inference.corrections import is_outdated, may_be_outdated, up_to_date, with_notice
from flatcurve.inference.preparation.flat_fields import parse_spec, settings_of
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.spec import DEFAULT_METHOD, FitSpec
from flatcurve.inference.result import FitResult, Progress
from flatcurve.jobs import limits
from flatcurve.jobs.database import RESULTS, StoreError, connect, explained
from flatcurve.jobs.ids import candidates, id_for
from flatcurve.jobs.presence import worker_problem
from flatcurve.jobs.results import DamagedResult, read_result
from flatcurve.jobs.room import WOULD_RUN_AGAIN, check_room, count_waiting, fewest_added, would_add
from flatcurve.outbreak import Outbreak

Status = Literal["queued", "running", "done", "failed", "cancelled"]
_NEXT_POSITION = "(SELECT coalesce(max(position), 0) + 1 FROM fits)"
# Stands for the progress of a fit whose estimates are withheld, so that a list reads no results.
WITHHELD = Progress(stage="No estimates: the sample collapsed", fraction=1)
AMONG = "id IN (SELECT value FROM json_each(?))"
_UNFINISHED = "status IN ('queued', 'running')"
_DAMAGED_FIT = (
    "This fit's settings are damaged, or come from a newer Flatcurve. Delete the fit and queue it "
    "again."
)


class Job(Value):
    id: str
    region: str
    data: str
    model: str
    method: str
    simulated: bool
    status: Status
    progress_json: str | None = Field(alias="progress", repr=False)
    error: str | None  # why it failed; if it is done, why running it again did
    has_result: bool  # which it keeps while it runs again
    created: datetime  # when it was last queued, in UTC
    seconds: float | None
    cancelling: bool = False  # asked to stop, and still running

    @property
    def progress(self) -> Progress | None:
        """The latest progress, parsed on request: a page may list a thousand fits and chart one."""
        return _progress(self.progress_json) if self.progress_json else None

    @property
    def finished(self) -> bool:
        return self.status not in ("queued", "running")

    @property
    def withheld(self) -> bool:
        return self.finished and self.progress == WITHHELD


_JOB_COLUMNS = [field.alias or name for name, field in Job.model_fields.items()]
_COLUMNS = {"fits": ", ".join(_JOB_COLUMNS), "requests": "spec, observations"}


class UnknownFit(InputError):
    def __init__(self, id: str) -> None:
        super().__init__(f"There is no fit '{id[:40]}'. It may have been deleted.")


class Store:
    """The fits of the home folder. It holds no connection, so any thread or fork may use it."""

    def __init__(self) -> None:
        self.home = home_folder()

    def connect(self, *, write: bool = False) -> AbstractContextManager[sqlite3.Connection]:
        return connect(self.home / "fits.sqlite", write=write)

    def query(self, sql: str, *values: object) -> builtins.list[sqlite3.Row]:
        with self.connect() as db:
            return db.execute(sql, values).fetchall()

    def result_path(self, id: str) -> Path:
        return self.home / RESULTS / f"{id}.json.gz"

    def submit(self, spec: FitSpec, observations: Observations, *, data: str) -> Job:
        """Queue a fit. A request for the same fit gives the stored one, if that finished."""
        return self.submit_all([(spec, observations)], data=data)[0]

    def submit_regions(
        self, spec: FitSpec, outbreak: Outbreak, regions: Sequence[str], again: bool = False
    ) -> builtins.list[Job]:
        """Queue one fit for each region, with what the spec leaves to the data filled in."""
        require_write()
        with self.connect() as db:
            if (waiting := count_waiting(db)) + len(regions) > limits.QUEUE.value:
                check_room(waiting, fewest_added(db, spec, regions, outbreak.dataset.name, again))
        requests = (outbreak.fit_request(spec, region) for region in regions)
        return self.submit_all(requests, data=outbreak.dataset.name, again=again)

    def submit_all(
        self, requests: Iterable[tuple[FitSpec, Observations]], *, data: str, again: bool = False
    ) -> builtins.list[Job]:
        """Queue every request, or none if any is refused."""
        require_write()
        checked, added = [], set()
        for spec, observations in requests:
            checked.append((id := self._checked_id(spec, observations, data), spec, observations))
            with self.connect() as db:  # as it goes, so that a full queue refuses at once
                if would_add(db, id, again):
                    added.add(id)
                    check_room(count_waiting(db), len(added))
        ids = [id for id, _, _ in checked]
        for job in self.list(ids):
            with suppress(DamagedResult):  # which marks the fit as failed, so that it runs again
                self.result(job.id)
        with self.connect(write=True) as db:
            waiting = count_waiting(db)
            for id, spec, observations in checked:
                if _insert(db, id, spec, observations, data) or _requeue(db, id, again):
                    # A fit that is made afresh takes the request's own wording and notices.
                    db.execute(
                        "INSERT OR REPLACE INTO requests VALUES (?, ?, ?)",
                        [id, spec.model_dump_json(), observations.model_dump_json()],
                    )
            check_room(waiting, count_waiting(db) - waiting)
            rows = [_row(db, id) for id in ids]
        return [_job(row) for row in rows]

    def _checked_id(self, spec: FitSpec, observations: Observations, data: str) -> str:
        _check_particles(spec)
        problem = prepare(spec, observations)
        with self.connect() as db:
            stored = candidates(db, problem, data)
        return id_for(problem, data, stored, self._is_outdated)

    def _is_outdated(self, id: str) -> bool:
        with suppress(InputError):  # a damaged fit is run again in its place
            return bool((result := self.reviewed_result(id)) and is_outdated(result))
        return False

    def find(self, spec: FitSpec, observations: Observations, *, data: str) -> Job | None:
        """The stored fit that answers this request. It queues nothing."""
        return next(iter(self.list([self._checked_id(spec, observations, data)])), None)

    def get(self, id: str) -> Job:
        with self.connect() as db:
            return _job(_row(db, id))

    def list(
        self, ids: Sequence[str] | None = None, limit: int | None = None
    ) -> builtins.list[Job]:
        """Return jobs, the newest first. Unknown ids are left out."""
        where, values = ("", []) if ids is None else (f"WHERE {AMONG}", [json.dumps([*ids])])
        sql = f"SELECT {_COLUMNS['fits']} FROM fits {where} ORDER BY position DESC LIMIT ?"
        return [_job(row) for row in self.query(sql, *values, -1 if limit is None else limit)]

    def counts(self) -> dict[Status, int]:
        rows = self.query("SELECT status, count(*) FROM fits GROUP BY status")
        return {status: count for status, count in rows if status in get_args(Status)}

    def request(self, id: str) -> tuple[FitSpec, Observations]:
        with self.connect() as db:
            spec, observations = _row(db, id, "requests")
        try:
            return parse_spec(spec), Observations.model_validate_json(observations)
        except ValidationError as error:
            raise InputError(_DAMAGED_FIT) from error

    def result(self, id: str) -> FitResult | None:
        if not self.get(id).has_result:
            return None
        try:
            return read_result(self.result_path(id))
        except DamagedResult as error:
            with suppress(StoreError), self.connect(write=True) as db:
                db.execute(
                    "UPDATE fits SET status = 'failed', error = ? "
                    f"WHERE id = ? AND has_result AND NOT {_UNFINISHED}",
                    [str(error), id],
                )
                db.execute("UPDATE fits SET has_result = 0, earlier = NULL WHERE id = ?", [id])
            raise

    def reviewed_result(self, id: str) -> FitResult | None:
        """The result to show or export: as stored, with a notice if a correction touches it."""
        result = self.result(id)
        if result and may_be_outdated(result):
            with suppress(InputError):  # its numbers can be read even if its request cannot
                return with_notice(*self.request(id), result)
        return result

    def cancel(self, id: str) -> Job:
        """Stop a fit within moments. It keeps its earlier result or last generation."""
        self.cancel_all([id])
        return self.get(id)

    def cancel_all(self, ids: Sequence[str]) -> None:
        require_write()
        with self.connect(write=True) as db:
            for change, status in ("status = 'cancelled'", "queued"), ("cancelling = 1", "running"):
                db.execute(
                    f"UPDATE fits SET {change} WHERE status = ? AND {AMONG}",
                    [status, json.dumps([*ids])],
                )
            restore_earlier(db)

    def run_again(self, id: str) -> Job:
        """Queue a fit again. One that a correction touches is kept, and refitted under a new id."""
        require_write()
        if self._is_outdated(id):
            spec, observations = self.request(id)
            return self.submit(up_to_date(spec, observations), observations, data=self.get(id).data)
        with self.connect(write=True) as db:
            check_room(count_waiting(db), _requeue(db, id, even_if_done=True))
            return _job(_row(db, id))

    def delete(self, id: str) -> None:
        require_write()
        with self.connect(write=True) as db:
            _row(db, id)
            # The file goes first, which makes room for the journal on a full disk.
            self.result_path(id).unlink(missing_ok=True)
            db.execute("DELETE FROM fits WHERE id = ?", [id])
            db.execute("DELETE FROM requests WHERE id = ?", [id])

    def worker_alive(self) -> bool:
        return worker_problem(self.home) is None

    def check(self) -> None:
        """Raise StoreError unless a fit could be queued and its result kept."""
        with self.connect(write=True) as db:
            count_waiting(db)
            db.execute("INSERT OR REPLACE INTO requests VALUES ('', '', '')")
            db.rollback()
        with explained():
            (self.home / RESULTS).mkdir(exist_ok=True)
            with tempfile.TemporaryFile(dir=self.home / RESULTS) as probe:
                probe.write(bytes(256_000))


def _check_particles(spec: FitSpec) -> None:
    if (particles := getattr(settings_of(spec), "particles", 0)) > limits.PARTICLES.value:
        raise InputError(
            f"A fit may have {limits.PARTICLES.value:,} particles at most, not {particles:,}. "
            f"Use fewer, or raise {limits.PARTICLES.variable}."
        )


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _insert(
    db: sqlite3.Connection, id: str, spec: FitSpec, observations: Observations, data: str
) -> bool:
    about = [observations.region, data, spec.model.name, spec.method, observations.simulated]
    inserted = db.execute(
        "INSERT OR IGNORE INTO fits (id, region, data, model, method, simulated, created, position)"
        f" VALUES (?, ?, ?, ?, ?, ?, ?, {_NEXT_POSITION})",
        [id, *about, _now()],
    )
    return bool(inserted.rowcount)


def _requeue(db: sqlite3.Connection, id: str, even_if_done: bool) -> bool:
    queued = db.execute(
        f"UPDATE fits SET status = 'queued', position = {_NEXT_POSITION}, created = ?, "
        "earlier = CASE WHEN has_result THEN coalesce(earlier, json_object("
        "'status', status, 'seconds', seconds, 'progress', progress, "
        "'error', CASE status WHEN 'failed' THEN error END)) END, "
        "seconds = NULL, error = NULL, cancelling = 0, runner = NULL, "
        f"interruptions = 0, progress = NULL WHERE id = ? AND {WOULD_RUN_AGAIN}",
        [_now(), id, even_if_done],
    )
    return bool(queued.rowcount)


def restore_earlier(db: sqlite3.Connection) -> None:
    """Put back how a fit had ended, where running it again has stopped with nothing better."""
    db.execute(
        "UPDATE fits SET status = json_extract(earlier, '$.status'), "
        "seconds = json_extract(earlier, '$.seconds'), "
        "progress = json_extract(earlier, '$.progress'), "
        "error = coalesce(? || error, json_extract(earlier, '$.error')), earlier = NULL "
        "WHERE status IN ('failed', 'cancelled') AND json_valid(earlier)",
        ["Running it again failed, and its earlier result is kept. "],
    )


def _row(db: sqlite3.Connection, id: str, table: str = "fits") -> sqlite3.Row:
    query = f"SELECT {_COLUMNS[table]} FROM {table} WHERE id = ?"
    row = id.isascii() and db.execute(query, [id]).fetchone()
    if not row:
        raise UnknownFit(id)
    return row


def _job(row: sqlite3.Row) -> Job:
    """A row's job. A damaged one is a failed fit, so that it hides no other and can be deleted."""
    with suppress(ValidationError):
        return Job(**{column: row[column] for column in _JOB_COLUMNS})
    return Job(
        id=str(row["id"]), region="Damaged fit", data="", model="", method=DEFAULT_METHOD,
        simulated=False, status="failed", progress=None, error=_DAMAGED_FIT, has_result=False,
        created=datetime.fromtimestamp(0, UTC), seconds=None,
    )  # fmt: skip


@lru_cache(maxsize=256)
def _progress(text: str) -> Progress | None:
    try:
        return Progress.model_validate_json(text)
    except ValidationError:  # one fit's damage must not hide the whole list
        return None
