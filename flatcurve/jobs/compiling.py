"""Compile a newly saved model in the worker, so that its first fit need not wait.

A request is one small JSON file, which the worker rewrites as it goes and pages read.
"""

import logging
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from flatcurve.core.errors import InputError
from flatcurve.core.files import replacing
from flatcurve.core.home import home_folder
from flatcurve.core.permission import require_write
from flatcurve.core.values import Value
from flatcurve.models.defaults import CANNOT_RUN
from flatcurve.models.description import Engine
from flatcurve.models.model import Model, parse_model

log = logging.getLogger("flatcurve")
_STAGES: dict[Engine, str] = {
    "ode": "Compiling the differential equations",
    "tau": "Compiling tau-leaping",
    "exact": "Compiling the exact simulator",
}
_MOST_TRIES = 3  # in case it is the compiling that kills the worker
_LOOK_EVERY = 0.5  # seconds


class Compilation(Value):
    format: Literal[2] = 2  # in format 1, "done" did not mean that the model runs
    text: str
    status: Literal["queued", "running", "done", "failed"] = "queued"
    stage: str = "Waiting for the worker"
    fraction: float = 0
    tries: int = 0

    @property
    def finished(self) -> bool:
        return self.status in ("done", "failed")


def request_compilation(model: Model) -> None:
    require_write()
    known = compilation_of(model)
    if known is None or known.status == "failed":
        _write(_path(model.name), Compilation(text=model.text))


def compilation_of(model: Model) -> Compilation | None:
    found = _read(_path(model.name))
    return found if found and found.text == model.text else None


def forget_compilation(name: str) -> None:
    require_write()
    for path in _requests():
        if path.stem == name:
            path.unlink(missing_ok=True)


class Compiler:
    """The worker's compiler. It works on a thread, so that fits and the heartbeat go on."""

    def __init__(self) -> None:
        self.thread: threading.Thread | None = None
        self.next_look = 0.0
        self.settled: dict[Path, int] = {}  # when each finished request was written

    def step(self) -> None:
        if time.monotonic() < self.next_look or (self.thread and self.thread.is_alive()):
            return
        self.next_look = time.monotonic() + _LOOK_EVERY
        for path in _requests():
            with suppress(FileNotFoundError):
                written = path.stat().st_mtime_ns
                request = None if self.settled.get(path) == written else _read(path)
                if request and not request.finished:
                    self.thread = threading.Thread(target=_run, args=(path, request), daemon=True)
                    return self.thread.start()
                self.settled[path] = written


def _run(path: Path, request: Compilation) -> None:
    def record(status: str, stage: str, fraction: float) -> None:
        current = _read(path)
        if current and current.text == request.text:  # it may have been saved again, or deleted
            state = {"status": status, "stage": stage, "fraction": fraction}
            _write(path, request.model_copy(update=state | {"tries": request.tries + 1}))

    if request.tries >= _MOST_TRIES:
        return record("failed", "The worker stopped each time that it compiled this model.", 0)
    try:
        record("running", "Loading the compiler", 0.05)
        from flatcurve.models.simulation import simulate, simulator

        model = parse_model(request.text)
        for done, (engine, stage) in enumerate(_STAGES.items()):
            record("running", stage, 0.2 + 0.25 * done)
            simulator(model, engine)
            # A run loads the engine's shared loop. The defaults need not suit every engine.
            with suppress(InputError):
                simulate(model, {}, engine=engine, days=1)
        try:
            simulate(model, {}, engine="ode", days=model.description.days)
        except InputError as error:
            return record("failed", f"{CANNOT_RUN} {error}", 0)
        record("done", "Compiled" + ", and ready to fit" * bool(model.description.observe), 1)
    except Exception as error:
        log.exception("Cannot compile %s", path.stem)
        cause = error if isinstance(error, InputError) else "The server's log has the cause."
        record("failed", f"The model could not be compiled. {cause}", 0)


def _requests() -> list[Path]:
    return sorted(home_folder("compiling").glob("*.json"))


def _path(name: str) -> Path:
    return home_folder("compiling") / f"{name}.json"


def _read(path: Path) -> Compilation | None:
    try:
        return Compilation.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        return None


def _write(path: Path, compilation: Compilation) -> None:
    try:
        with replacing(path) as draft:
            draft.write_bytes(compilation.model_dump_json().encode())
    except OSError as error:
        raise InputError(f"Cannot write in {path.parent}: {error.strerror}.") from error
