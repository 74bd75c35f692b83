"""Dash's manager of background callbacks, made safe for a web process with threads."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import multiprocess
import psutil
from dash import DiskcacheManager
from dash.development.base_component import Component
from flask import Response, after_this_request, make_response

from flatcurve.components import ui
from flatcurve.components.api.refusals import refusal
from flatcurve.components.callback_cache import CallbackCache
from flatcurve.components.turns import Busy
from flatcurve.core.errors import InputError
from flatcurve.core.processes import end_with

log = logging.getLogger("flatcurve")
MOST_AT_ONCE = 24  # forks of one web process
_DIED = {"background_callback_error": {"msg": "its process died, perhaps out of memory", "tb": ""}}
_REMEMBERED_SECONDS = 600  # that a job was ended on purpose
_CLOCK_SLACK = 5  # seconds, since the system gives a process's start only roughly


def failure_alert(error: Exception) -> Component:
    """The alert for a background callback's `on_error`, without which a page just stops waiting."""
    if isinstance(error, InputError):
        return ui.alert(str(error), "error")
    log.error("A background callback failed", exc_info=error)
    return ui.alert(
        "The server stopped working on this before it had an answer. Try again. If it happens "
        "again, the server's log has the cause.",
        "error",
    )


class BackgroundManager(DiskcacheManager):
    """One store for every web process. A job's name is its process's id and when that started."""

    def __init__(self) -> None:
        self._polled = threading.local()
        # A job needs the web process's memory, and forking is not to stay the default.
        multiprocess.set_start_method("fork", force=True)
        super().__init__(CallbackCache())

    def call_job_fn(self, key: str, job_fn: Callable[..., None], args: Any, context: Any) -> Any:
        parent = os.getpid()

        def in_fork(*arguments: Any, **options: Any) -> None:
            end_with(parent)
            job_fn(*arguments, **options)

        try:
            if len(multiprocess.active_children()) >= MOST_AT_ONCE:
                raise Busy
            # A fork that cannot store its answer fails in silence, so find that out here.
            self.handle.set("room-to-answer", os.urandom(16_000))
        except InputError as error:
            # Dash would answer 200, and the page would ask again for ever without a word.
            after_this_request(partial(_refuse, error))
            return None
        return f"{super().call_job_fn(key, in_fork, args, context)}-{int(time.time())}"

    def terminate_job(self, job: Any) -> None:
        """Kill a job at once. Dash's own waits up to a second, with the whole cache locked."""
        if job is not None:
            with suppress(InputError):  # any web process may get the next poll
                self.handle.set(f"ended-{job}", True, expire=_REMEMBERED_SECONDS)
            if process := _process_of(job):
                with suppress(psutil.Error):
                    process.kill()

    def get_result(self, key: str, job: Any) -> Any:
        self._polled.job, self._polled.key = job, key
        found = super().get_result(key, job)
        died = found is self.UNDEFINED and job is not None and not self.job_running(job)
        return _DIED if died and not self.handle.get(f"ended-{job}") else found

    def job_running(self, job: Any) -> bool:
        """Whether a job lives, or has an answer that is still to be collected.

        Dash looks for the answer and then asks this, and a job that answered and ended in between
        would pass for cancelled.
        """
        if _process_of(job):
            return True
        return getattr(self._polled, "job", None) == job and self.result_ready(self._polled.key)


def _refuse(error: InputError, _: Response) -> Response:
    return make_response(refusal(error))


def _process_of(job: str) -> psutil.Process | None:
    """The job's process, while it lives. After a restart, another may have its id."""
    pid, _, started = job.partition("-")
    with suppress(psutil.Error, ValueError):
        process = psutil.Process(int(pid))
        if process.create_time() < int(started) + _CLOCK_SLACK and process.status() != "zombie":
            return process
    return None
