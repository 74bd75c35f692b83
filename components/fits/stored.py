"""A finished fit, read from the store with all that its page needs."""

from dataclasses import dataclass

from dash.exceptions import PreventUpdate

from flatcurve.components.widgets import Query
from flatcurve.inference.finished import FinishedFit
from flatcurve.jobs.store import Job, Store


@dataclass(frozen=True)
class StoredFit(FinishedFit):
    """A finished fit with its row in the queue, as one page or report shows it."""

    job: Job
    query: Query  # of the page's URL, which restores each section's controls
    standalone: bool = False  # it is being written to a file, where links would lead nowhere


def load_fit(store: Store, job: Job, query: Query | None = None) -> StoredFit | None:
    result = store.reviewed_result(job.id) if job.has_result else None
    return StoredFit(*store.request(job.id), result, job, query or Query()) if result else None


def open_fit(id: str) -> StoredFit:
    """The fit for a callback, which does nothing if it has been deleted or run again."""
    store = Store()
    fits = [load_fit(store, job) for job in store.list([id])]
    if not (fits and fits[0]):
        raise PreventUpdate
    return fits[0]
