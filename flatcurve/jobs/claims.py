"""The queue as those who run fits see it.

A runner (the worker, or a `fit` command) holds a file lock while it lives, and takes a fit by
writing the lock's name on it. So no fit runs twice, and one whose runner died is known at once.
"""

import json
import os
import secrets
import time
from collections.abc import Sequence
from contextlib import suppress

from flatcurve.core.errors import InputError
from flatcurve.inference.result import FitResult, Progress
from flatcurve.jobs.database import RESULTS
from flatcurve.jobs.locks import is_locked, try_lock
from flatcurve.jobs.results import write_draft
from flatcurve.jobs.store import AMONG, WITHHELD, Status, Store, restore_earlier

MOST_INTERRUPTIONS = 3
GAVE_UP = (
    f"The process running this fit died {MOST_INTERRUPTIONS} times, so it was not started again. "
    "It may have run out of memory: try fewer particles, or a shorter window."
)
_BACK_IN_THE_QUEUE = (
    "UPDATE fits SET status = CASE WHEN cancelling THEN 'cancelled' ELSE 'queued' END, "
    "cancelling = 0, runner = NULL, progress = NULL"
)


class Claims:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.name = f"{os.getpid()}-{secrets.token_hex(6)}"
        self.folder = store.home / "runners"
        # Inside a transaction, so that `recover` cannot see the file before it is locked.
        with store.connect(write=True):
            self.folder.mkdir(exist_ok=True)
            self.lock = try_lock(self.folder / self.name)

    def close(self) -> None:
        with suppress(OSError):
            (self.folder / self.name).unlink()
        if self.lock is not None:
            os.close(self.lock)

    def next_queued(self, among: Sequence[str] | None = None) -> str | None:
        only, ids = ("", []) if among is None else (f"AND {AMONG}", [json.dumps(among)])
        sql = f"SELECT id FROM fits WHERE status = 'queued' {only} ORDER BY position LIMIT 1"
        return next((row["id"] for row in self.store.query(sql, *ids)), None)

    def claim(self, id: str) -> bool:
        sql = "UPDATE fits SET status = 'running', runner = ? WHERE id = ? AND status = 'queued'"
        with self.store.connect(write=True) as db:
            return bool(db.execute(sql, [self.name, id]).rowcount)

    def wanted(self) -> set[str]:
        """This runner's fits, less those that have been cancelled or deleted."""
        sql = "SELECT id FROM fits WHERE status = 'running' AND runner = ? AND NOT cancelling"
        return {row["id"] for row in self.store.query(sql, self.name)}

    def record(self, progress: dict[str, Progress]) -> None:
        with self.store.connect(write=True) as db:
            db.executemany(
                "UPDATE fits SET progress = ? WHERE id = ? AND runner = ?",
                [(latest.model_dump_json(), id, self.name) for id, latest in progress.items()],
            )

    def finish(
        self, id: str, status: Status, result: FitResult | None, error: str | None, started: float
    ) -> None:
        """Store how a fit ended. Its file is whole, and has its name, before the row says so."""
        if result and result.cancelled and self._has_gone_further(id, result):
            result = None
        path = self.store.result_path(id)
        draft = path.with_name(f"{self.name}.draft")
        try:
            if result:
                write_draft(draft, result)
            with self.store.connect(write=True) as db:
                still_ours = db.execute(
                    "UPDATE fits SET status = ?, error = ?, seconds = ?, "
                    "cancelling = 0, runner = NULL WHERE id = ? AND runner = ?",
                    [status, error, round(time.monotonic() - started, 3), id, self.name],
                ).rowcount
                if still_ours and result:
                    db.execute(
                        "UPDATE fits SET has_result = 1, earlier = NULL, "
                        "progress = coalesce(?, progress) WHERE id = ?",
                        [WITHHELD.model_dump_json() if result.withheld else None, id],
                    )
                    draft.replace(path)
                restore_earlier(db)
        finally:
            with suppress(OSError):
                draft.unlink()

    def _has_gone_further(self, id: str, stopped: FitResult) -> bool:
        """Whether the stored result got at least as far as this run, which was stopped."""
        with suppress(InputError):  # deleted or damaged
            if stored := self.store.result(id):
                return not stored.cancelled or stored.simulations >= stopped.simulations
        return False

    def release(self, id: str) -> None:
        """Give a fit back, through no fault of its own."""
        with self.store.connect(write=True) as db:
            db.execute(f"{_BACK_IN_THE_QUEUE} WHERE id = ? AND runner = ?", [id, self.name])
            restore_earlier(db)

    def recover(self) -> None:
        """Queue again the fits of runners that have died, and clear up after them."""
        with self.store.connect() as db:
            rows = db.execute("SELECT DISTINCT runner FROM fits WHERE status = 'running'")
            names = {row["runner"] for row in rows} | {path.name for path in self.folder.iterdir()}
        for name in names:
            if is_locked(self.folder / name):
                continue
            with self.store.connect(write=True) as db:
                if is_locked(self.folder / name):
                    continue
                db.execute(
                    "UPDATE fits SET status = 'failed', error = ?, runner = NULL "
                    "WHERE runner = ? AND interruptions + 1 >= ? AND NOT cancelling",
                    [GAVE_UP, name, MOST_INTERRUPTIONS],
                )
                db.execute(
                    f"{_BACK_IN_THE_QUEUE}, interruptions = interruptions + 1 WHERE runner = ?",
                    [name],
                )
                restore_earlier(db)
                (self.folder / name).unlink(missing_ok=True)
                (self.store.home / RESULTS / f"{name}.draft").unlink(missing_ok=True)
