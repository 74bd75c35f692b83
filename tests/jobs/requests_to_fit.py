"""Small and large requests on the simulated data."""

import time
from functools import cache

from data.datasets import load_dataset
from inference.request.spec import make_spec
from models.catalog import named_model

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
    from inference.fitting import fit

    return fit(*request(**settings)).model_dump_json()


@cache
def long_enough():
    """Settings for a fit that can be interrupted well before its end, however fast the machine."""
    undisturbed(**QUICK)  # so that compiling is not counted
    particles = 500
    while True:
        wall, processor = time.monotonic(), time.process_time()
        undisturbed(particles=particles)
        seconds = min(time.monotonic() - wall, time.process_time() - processor)
        if seconds > 2:
            return {"particles": particles}
        particles = int(particles * 3 / seconds)


def generations(store, id):
    job = store.get(id)
    assert not job.finished, job
    return len(job.progress.generations) if job.progress else 0
