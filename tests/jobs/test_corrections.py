"""A stored fit that a correction touches keeps its numbers, and its request is fitted afresh."""

import json

import pytest

from flatcurve.data.datasets import load_dataset
from flatcurve.inference.corrections import corrections, up_to_date
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.jobs.fit_json import fit_json
from flatcurve.jobs.store import Store
from flatcurve.jobs.worker import run_here
from flatcurve.models.catalog import named_model
from flatcurve.models.model import parse_model
from tests.jobs.doubtful_fits import SOUND, as_released, fitted
from tests.jobs.requests_to_fit import REGION, request, submit
from tests.servers import ROOT

pytestmark = pytest.mark.slow
RELEASED_STAGED = (ROOT / "tests/models/staged_as_released.toml").read_text("utf-8")


@pytest.fixture
def store():
    return Store()


@pytest.mark.parametrize(
    ("change", "words"), [({"engine": "tau"}, "Tau-leaping"), ({"ess": 3.0}, "under 20")]
)
def test_it_gains_a_notice_and_its_request_a_fresh_fit(store, change, words):
    old = as_released(store, fitted(store), **change)
    file, found = store.result_path(old).read_bytes(), fit_json(store, old)
    assert words in found["warnings"][-1] and not found["withheld"]
    assert found["parameters"]["beta"]["q975"] == store.result(old).parameters["beta"].q975

    fresh = submit(store, **SOUND)
    assert fresh != old and submit(store, **SOUND) == fresh
    run_here(store, [fresh])
    assert submit(store, **SOUND) == store.run_again(old).id == fresh
    assert not any("corrected" in warning for warning in fit_json(store, fresh)["warnings"])
    assert store.result_path(old).read_bytes() == file and store.get(old).status == "done"
    store.delete(old)
    assert submit(store, **SOUND) == fresh


def test_one_that_no_correction_touches_is_still_found(store):
    old = as_released(store, fitted(store))
    assert store.reviewed_result(old) is store.result(old)
    assert submit(store, **SOUND) == old


def test_a_miss_that_the_old_test_passed_is_a_correction(store):
    settings = {"method": "least-squares", "draws": 100, "fixed": {"gamma": 0.4}}
    id = fitted(store, **settings)
    assert not corrections(*store.request(id), store.result(as_released(store, id)))
    as_released(store, id, warnings=(), misses=())
    assert "misses" in fit_json(store, id)["warnings"][-1]


def test_the_librarys_staged_is_refitted_with_todays_text_and_a_users_own_is_not(store):
    result = store.result(as_released(store, fitted(store)))
    observations = load_dataset("simulated").observations(REGION)
    for settings in ({"disease": "measles"}, {"fixed": {"generation_time": 4}, "particles": 77}):
        old = make_spec(parse_model(RELEASED_STAGED), seed=3, **settings)
        assert any("staged" in words for words in corrections(old, observations, result))
        assert up_to_date(old, observations) == make_spec(named_model("staged"), seed=3, **settings)
    own = make_spec(parse_model(RELEASED_STAGED.replace("stages = 5", "stages = 4")))
    assert up_to_date(own, observations) is own
    assert not any("staged" in words for words in corrections(own, observations, result))


def test_the_command_line_fits_afresh_and_scenarios_carry_the_notice(store, flatcurve_here):
    old = as_released(store, fitted(store, *request(**SOUND)), engine="tau")
    options = ["--region", REGION, "--particles", 100, "--max-generations", 4, "--json"]
    (fit,) = json.loads(flatcurve_here("fit", "simulated", *options).stdout)["fits"]
    assert fit["id"] != old and fit["status"] == "done"
    assert "Tau-leaping" in flatcurve_here("scenario", old, "contacts=-10").stderr
