"""Small and large requests on the simulated data."""

import time
from functools import cache

from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.models.catalog import named_model

REGION = "Lorrowdene"
EARLY_NOW = ["now", "simulated", "--region", "Ambrevale", "--end", "2020-02-05", "--json"]
QUICK = {"particles": 40, "max_generations": 3}
ENDLESS = {"particles": 100, "min_acceptance": 0, "max_generations": 200, "max_simulations": 10**9}


def request(region=REGION, **settings):
    return make_spec(named_model("sir"), **settings), load_dataset("simulated").observations(region)


def submit(store, **settings):
    return store.submit(*request(**settings), data="simulated").id


def body(**settings):
    return {"data": "simulated", "regions": [REGION], **settings}


@cache
def undisturbed(**settings):
    """The result as JSON, from the bare function."""
    from flatcurve.inference.fitting import fit

    return fit(*request(**settings)).model_dump_json()


def size_that_lasts(work, size, at_least=2):
    """A size at which `work(size)` can be interrupted well before its end, on any machine."""
    while True:
        wall, processor = time.monotonic(), time.process_time()
        work(size)
        seconds = min(time.monotonic() - wall, time.process_time() - processor)
        if seconds > at_least:
            return size
        size = int(size * 1.5 * at_least / seconds)


@cache
def long_enough():
    undisturbed(**QUICK)  # so that compiling is not counted
    return {"particles": size_that_lasts(lambda size: undisturbed(particles=size), 500)}


def generations(store, id):
    job = store.get(id)
    assert not job.finished, job
    return len(job.progress.generations) if job.progress else 0
