"""Dash's manager of background callbacks, made safe for a web process with threads."""

import logging
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import diskcache
import psutil
from dash import DiskcacheManager
from dash.development.base_component import Component

from components.widgets import alert
from flatcurve.errors import InputError
from flatcurve.home import home_folder
from flatcurve.processes import end_with
from jobs.database import explained
from jobs.locks import NO_FORK

log = logging.getLogger("flatcurve")
MOST_AT_ONCE = 24  # forks of one web process
_DIED = {"background_callback_error": {"msg": "its process died, perhaps out of memory", "tb": ""}}
_REMEMBERED_SECONDS = 600  # that a job was ended on purpose


def failure_alert(error: Exception) -> Component:
    """For each background callback's `on_error`. Without one, the page would just stop waiting."""
    if isinstance(error, InputError):
        return alert(str(error), "error")
    log.error("A background callback failed", exc_info=error)
    return alert(
        "The server stopped working on this before it had an answer. Try again. If it happens "
        "again, the server's log has the cause.",
        "error",
    )


class _ForkSafeCache(diskcache.Cache):
    """diskcache is SQLite too, so no thread may be inside it when another forks."""

    def get(self, *arguments: Any, **options: Any) -> Any:
        with NO_FORK, explained():
            return super().get(*arguments, **options)

    def set(self, *arguments: Any, **options: Any) -> Any:
        with NO_FORK, explained():
            return super().set(*arguments, **options)

    def add(self, *arguments: Any, **options: Any) -> Any:
        with NO_FORK, explained():
            return super().add(*arguments, **options)

    def delete(self, *arguments: Any, **options: Any) -> Any:
        with NO_FORK, explained():
            return super().delete(*arguments, **options)


class BackgroundManager(DiskcacheManager):
    """One store for every web process, where Dash also keeps the key that they sign with."""

    def __init__(self) -> None:
        self._polled = threading.local()
        folder = home_folder("callbacks")
        with explained():
            folder.chmod(0o700)  # diskcache unpickles whatever it finds here
            super().__init__(_ForkSafeCache(str(folder)))

    def call_job_fn(self, key: str, job_fn: Callable[..., None], args: Any, context: Any) -> Any:
        from multiprocess import active_children

        if len(active_children()) >= MOST_AT_ONCE:
            raise InputError("The server is busy. Try again in a moment.")
        # A fork that cannot store its answer fails in silence, so find that out here.
        self.handle.set("room-to-answer", os.urandom(16_000))
        parent = os.getpid()

        def in_fork(*arguments: Any, **options: Any) -> None:
            end_with(parent)
            job_fn(*arguments, **options)

        return super().call_job_fn(key, in_fork, args, context)

    def terminate_job(self, job: Any) -> None:
        """Dash's own waits up to a second for the kill, with the whole cache locked."""
        if job is not None:
            with suppress(InputError):  # any web process may get the next poll
                self.handle.set(f"ended-{job}", True, expire=_REMEMBERED_SECONDS)
            with suppress(psutil.Error):
                psutil.Process(int(job)).kill()

    def get_result(self, key: str, job: Any) -> Any:
        self._polled.job, self._polled.key = job, key
        found = super().get_result(key, job)
        died = found is self.UNDEFINED and job is not None and not self.job_running(job)
        return _DIED if died and not self.handle.get(f"ended-{job}") else found

    def job_running(self, job: Any) -> bool:
        """Dash looks for the answer and then asks this, and a job may answer and end in between.

        It would pass for cancelled, so it counts as running until its answer has been collected.
        """
        with suppress(psutil.Error):  # it may end between any two questions
            if super().job_running(job):
                return True
        polled = job is not None and getattr(self._polled, "job", None) == job
        return polled and bool(self.result_ready(self._polled.key))
