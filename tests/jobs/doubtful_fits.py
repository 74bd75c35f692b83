"""Stored fits that are withheld, miss their data or come from before the corrections."""

from datetime import timedelta

from flatcurve.inference.quantiles import Band
from flatcurve.inference.result import Caution, Miss
from flatcurve.jobs.results import write_draft
from flatcurve.jobs.worker import run_here
from tests.jobs.requests_to_fit import request

SOUND = {"particles": 100, "max_generations": 4}


def fitted(store, spec=None, observations=None, data="simulated", **settings):
    usual = request(**SOUND | settings)
    id = store.submit(spec or usual[0], observations or usual[1], data=data).id
    run_here(store, [id])
    return id


def rewrite(store, id, **changes):
    draft = store.result_path(id).with_suffix(".rewritten")
    write_draft(draft, store.result(id).model_copy(update=changes))
    draft.replace(store.result_path(id))
    return id


def as_released(store, id, **changes):
    """Format 1 had no 90% bands."""
    result = store.result(id)

    def narrow(band):
        return Band(**band.named() | {"q05": None, "q95": None})

    curves = {m: c.model_copy(update={"band": narrow(c.band)}) for m, c in result.curves.items()}
    return rewrite(store, id, format=1, curves=curves, extrapolation=None, **changes)


def missing_the_end(store, id):
    result = store.result(id)
    miss = Miss(
        quantity="recovered", start=result.end - timedelta(13), end=result.end,
        modelled=10, observed=40, recent=True,
    )  # fmt: skip
    caution = Caution(code="misses-data", message="The model misses the end.", advice="Act.")
    return rewrite(store, id, misses=(miss,), warnings=(caution,))


def collapsed(store, **settings):
    """A real one: 20 unequal weights are worth fewer than 20 draws."""
    id = fitted(store, particles=20, **settings)
    assert store.result(id).withheld
    return id
