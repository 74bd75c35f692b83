"""Fits of a model whose transitions contradict its formula for R0 or Rt."""

import numpy as np
import pytest

from flatcurve.components.export.html import html_report
from flatcurve.components.fits.stored import load_fit
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.jobs.fit_json import fit_json
from flatcurve.jobs.store import Store
from flatcurve.models.catalog import named_model
from flatcurve.models.model import parse_model
from tests.jobs.doubtful_fits import SOUND, fitted, rewrite
from tests.jobs.requests_to_fit import REGION
from tests.models.examples import isolating

pytestmark = pytest.mark.slow


def test_a_fit_has_the_r0_of_the_transitions_and_an_earlier_ones_is_withheld():
    store, counts = Store(), load_dataset("boarding-school")
    spec = make_spec(parse_model(isolating(named_model("flatten").text, 0.4)), **SOUND)
    id = fitted(store, spec, counts.observations(counts.region_names[0]), "boarding-school")
    particles = store.reviewed_result(id).particles
    rate, delay = particles["contact_rate"], particles["recovery_delay"]
    np.testing.assert_allclose(particles["R0"], rate / (0.4 + 1 / delay), rtol=1e-6)
    assert store.reviewed_result(id) is store.result(id)

    summary = "Cases peak. The estimated R0 is 77.7 (95%: 70.1 to 80.1)."
    rewrite(store, id, particles=particles | {"R0": rate * delay}, summary=summary)
    found = fit_json(store, id)
    assert found["parameters"]["R0"]["median"] is None
    assert found["parameters"]["contact_rate"]["median"] and "Cases peak." in found["summary"]
    assert "R0" not in found["summary"] and "R0 is withheld" in found["warnings"][-1]
    assert store.run_again(id).id != id


def test_an_earlier_fits_rt_is_withheld_and_the_rest_of_it_opens():
    store, staged = Store(), named_model("staged")
    counts = load_dataset("simulated").observations(REGION)
    id = fitted(store, make_spec(staged, **SOUND), counts)
    assert store.reviewed_result(id) is store.result(id)

    # An earlier release took the same formulas for this text.
    edited = make_spec(parse_model(isolating(staged.text, 0.4, "X")), **SOUND)
    with store.connect(write=True) as db:
        db.execute("UPDATE requests SET spec = ? WHERE id = ?", [edited.model_dump_json(), id])
    fit = load_fit(store, store.get(id))
    assert not {"R0", "Rt", "day_Rt_below_1"} & {*fit.result.particles, *fit.result.tracks}
    assert "Rt" not in fit.result.summary and "are withheld" in html_report(fit, "fit.html")
