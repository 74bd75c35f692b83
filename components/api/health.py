"""`/healthz`: whether a fit sent now could be queued, run and kept."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from flatcurve.core.errors import InputError
from flatcurve.jobs.database import StoreError
from flatcurve.jobs.presence import worker_problem
from flatcurve.jobs.store import Store

health = Blueprint("health", __name__)


@health.get("/healthz")
def check() -> ResponseReturnValue:
    parts = {"store": "ok", "worker": "unknown"}
    try:
        store = Store()
        parts["worker"] = worker_problem(store.home) or "ok"
        store.check()
    except StoreError as error:
        parts["store"] = str(error)
    except (InputError, OSError):  # whose messages hold paths, and this route needs no login
        parts["store"] = "The home folder cannot be opened."
    well = set(parts.values()) == {"ok"}
    return {"status": "ok" if well else "failing", **parts}, 200 if well else 503
