import json
import signal

import numpy as np
import pytest

from flatcurve.jobs.fit_json import fits_json
from flatcurve.jobs.runner import QueueRunner
from flatcurve.jobs.store import Store
from flatcurve.jobs.worker import run_here
from tests.jobs.requests_to_fit import ENDLESS, QUICK, submit, undisturbed

pytestmark = pytest.mark.slow


def test_only_the_named_fits_run_and_are_reported():
    store, seen = Store(), []
    other = submit(store, seed=1)
    regions = ["Lorrowdene", "Ambrevale", "Corvantis"]
    ids = [submit(store, region=region, **QUICK) for region in regions]
    run_here(store, ids, seen.append)

    assert store.get(other).status == "queued"
    assert [job.id for job in seen if job.status == "done"] == ids
    assert store.result(ids[0]).model_dump_json() == undisturbed(**QUICK)
    report = json.loads(json.dumps(fits_json(store, ids), allow_nan=False))
    assert [fit["region"] for fit in report["fits"]] == regions
    pairs = [(f["parameters"]["S0"]["median"], f["steepness"]["median"]) for f in report["fits"]]
    expected = np.corrcoef(np.transpose(pairs))[0, 1]
    assert report["steepness_correlation"]["r"] == pytest.approx(expected)


def test_no_pause_runs_its_length_once_the_last_fit_has_ended(monkeypatch):
    store, woken = Store(), []
    monkeypatch.setattr(QueueRunner, "pause", lambda runner: woken.append(runner.wake.wait(0.2)))
    run_here(store, [submit(store, **QUICK)])
    assert woken[-1]


def test_ctrl_c_cancels_every_fit_and_keeps_the_last_generation():
    store, pressed = Store(), []
    ids = [submit(store, **ENDLESS, seed=seed) for seed in range(2)]

    def press(job):
        if job.progress and len(job.progress.generations) >= 2 and not pressed:
            pressed.append(job)
            signal.raise_signal(signal.SIGINT)

    # A shell starts its background commands with Ctrl-C ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_here(store, ids, press)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert store.counts() == {"cancelled": 2}
    assert len(store.result(ids[0]).generations) >= 2
    assert store.result(ids[1]) is None


def test_a_fit_past_the_time_limit_fails_with_the_reason(monkeypatch):
    monkeypatch.setenv("FLATCURVE_MAX_FIT_SECONDS", "1")
    store = Store()
    run_here(store, [id := submit(store, **ENDLESS)])
    assert store.get(id).status == "failed"
    assert "limit of 1 s" in store.get(id).error


def test_a_fit_that_cannot_start_does_not_hold_up_the_next():
    store = Store()
    ids = [submit(store, seed=1), submit(store, **QUICK)]
    with store.connect(write=True) as db:
        db.execute("UPDATE requests SET spec = '{' WHERE id = ?", ids[:1])
    run_here(store, ids)
    assert [store.get(id).status for id in ids] == ["failed", "done"]
    assert "damaged" in store.get(ids[0]).error
