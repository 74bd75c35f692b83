"""A finished fit, read from the store with all that its page needs."""

from dataclasses import dataclass

from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.wording import day_in_words
from flatcurve.jobs.store import Job, Store


@dataclass(frozen=True)
class StoredFit(FinishedFit):
    """A finished fit with its row in the queue, as one page or report shows it."""

    job: Job
    query: ui.Query  # of the page's URL, which restores each section's controls
    standalone: bool = False  # it is being written to a file, where links would lead nowhere

    def day_in_words(self, day: float) -> str:
        return day_in_words(self.result.start, day, self.dated)


def load_fit(store: Store, job: Job, query: ui.Query | None = None) -> StoredFit | None:
    result = store.reviewed_result(job.id) if job.has_result else None
    return StoredFit(*store.request(job.id), result, job, query or ui.Query()) if result else None


def open_fit(id: str) -> StoredFit:
    """The fit for a callback, which does nothing if it has been deleted or run again."""
    store = Store()
    for job in store.list([id]):
        if fit := load_fit(store, job):
            return fit
    raise PreventUpdate
