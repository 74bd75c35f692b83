import pytest

from flatcurve.inference.fitting import fit
from flatcurve.jobs.fit_json import fit_json
from flatcurve.jobs.store import Store
from flatcurve.jobs.worker import run_here
from tests.jobs.filtered_fits import ENDLESS, drifting

pytestmark = pytest.mark.slow


def cancel_once_under_way(store, scheduler=None):
    """The stages and shares that a fit reports, until it is cancelled among its filters."""
    id, seen = store.submit(*drifting(**ENDLESS), data="simulated").id, []

    def watch(job):
        if job.status == "running" and job.progress:
            seen.append(job.progress)
            if job.progress.stage == "Following the counts":
                store.cancel(id)

    run_here(store, [id], watch, scheduler)
    assert (store.get(id).status, store.result(id)) == ("cancelled", None)
    return seen


def test_a_filter_reports_its_progress_and_keeps_nothing_when_cancelled():
    shares = [progress.fraction for progress in cancel_once_under_way(Store())]
    assert shares == sorted(shares) and 0 < shares[-1] < 1


def test_a_queued_filter_ends_as_the_bare_function_does():
    store = Store()
    run_here(store, [id := store.submit(*drifting(), data="simulated").id])
    assert store.result(id).model_dump_json() == fit(*drifting(), threads=1).model_dump_json()
    found = fit_json(store, id)
    assert found["distance"] is found["steepness"]["median"] is None
    assert found["likelihood"]["log_likelihood"] < 0 and "R" in found["drifting"]
