"""A request finds the fit that an earlier version stored for it, until it really changes."""

import json
import shutil

import numpy as np
import pytest

from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.methods import METHODS
from flatcurve.inference.methods.smc.fields import SmcSettings
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.spec import FitSpec
from flatcurve.jobs.store import Store
from flatcurve.models.catalog import named_model
from tests.inference.problems import counts
from tests.servers import ROOT

FORMAT_1 = ROOT / "tests" / "deploy" / "homes" / "format-1"
STORED = "018d8e89b8688fb0"
SETTINGS = {"particles": 50, "max_generations": 12}


@pytest.fixture
def store(home):
    shutil.copytree(FORMAT_1, home)
    return Store()


@pytest.fixture
def request_(store):
    """The model's text is the stored one, since the library's may move on."""
    spec, observations = store.request(STORED)
    assert (spec.method, spec.model.name) == ("smc", "sir")
    return make_spec(spec.model, **SETTINGS), load_dataset("simulated").observations(
        observations.region
    )


def found(store, spec, observations, data="simulated"):
    return store.submit(spec, observations, data=data).id


def edited(spec, old, new):
    assert old in spec.model_text
    return spec.model_copy(update={"model_text": spec.model_text.replace(old, new, 1)})


def with_series(observations, **series):
    return observations.model_copy(update={"series": observations.series | series})


class LaterSpec(FitSpec):
    holidays: int = 0


class LaterObservations(Observations):
    disease: str = "covid-19"


class LaterSettings(SmcSettings):
    quantile: float = 0.5


def test_every_stored_fit_is_found_with_fields_and_a_notice_added(store, monkeypatch):
    # The chains of this home are too short, and so are among the fits that a correction touches.
    kept = [job for job in store.list() if job.status != "cancelled" and job.method != "mcmc"]
    before = {job.id: job.status for job in kept}
    monkeypatch.setattr(METHODS["smc"], "settings", LaterSettings)
    for id in before:
        job, (spec, _) = store.get(id), store.request(id)
        read = load_dataset(job.data).observations(job.region)
        later = LaterObservations(**dict(read) | {"notices": (*read.notices, "A new notice.")})
        assert found(store, LaterSpec(**dict(spec)), later, job.data) == id
    assert {job.id: job.status for job in store.list(list(before))} == before
    assert len(store.list()) == len(before) + 3 == 9


def test_a_stored_fit_whose_sample_collapsed_is_fitted_afresh_once(store):
    for job in [job for job in store.list() if job.method == "mcmc"]:
        fresh = {found(store, *store.request(job.id), job.data) for _ in range(2)}
        assert len(fresh) == 1 and job.id not in fresh
        assert store.get(job.id) == job


def test_a_new_field_counts_once_it_is_used(store, request_, monkeypatch):
    spec, observations = request_
    assert found(store, LaterSpec(**dict(spec), holidays=2), observations) != STORED
    assert found(store, spec, LaterObservations(**dict(observations), disease="flu")) != STORED
    monkeypatch.setattr(METHODS["smc"], "settings", LaterSettings)
    assert found(store, make_spec(spec.model, **SETTINGS, quantile=0.3), observations) != STORED


def test_the_command_line_prints_the_stored_fit(store, flatcurve_here):
    before = store.get(STORED)
    options = ["--region", before.region, "--particles", 50, "--max-generations", 12, "--json"]
    (fit,) = json.loads(flatcurve_here("fit", "simulated", *options).stdout)["fits"]
    assert (fit["id"], fit["seconds"]) == (STORED, before.seconds)
    assert store.get(STORED) == before


def test_wording_and_counts_that_the_fit_does_not_use_change_nothing(store, request_):
    spec, observations = request_
    for same in [
        edited(spec, "[parameters", "# A comment\n\n[parameters"),
        edited(spec, 'label = "', 'label = "New '),
        edited(spec, 'title = "', 'title = "New '),
        edited(spec, "I * (beta", "I*(beta"),
        make_spec(spec.model, **SETTINGS, min_epsilon=0, seed=0, chains=4),
    ]:
        assert found(store, same, observations) == STORED
    credited = observations.model_copy(update={"source": "Elsewhere", "credit": "Others"})
    assert found(store, spec, credited) == STORED
    deaths = observations.series["recovered"]  # which `sir` does not observe
    assert found(store, spec, with_series(observations, deaths=deaths)) == STORED


def test_other_counts_another_model_or_another_method_make_another_fit(store, request_):
    spec, observations = request_
    cases = observations.series["cases"]
    revised = cases.model_copy(update={"total": cases.total + (np.arange(len(cases.total)) == 20)})
    changes = [
        {"seed": 1_000}, {"particles": 51}, {"method": "mcmc"}, {"engine": "tau"},
        {"distance": "log"}, {"end": cases.dates[40].item()}, {"fixed": {"gamma": 0.06}},
        {"priors": {"beta": {"low": 0, "high": 1}}},
        {"method": "mcmc", "max_simulations": 5000},  # which limits the run that tunes the chains
    ]  # fmt: skip
    ids = [
        *(found(store, make_spec(spec.model, **SETTINGS | one), observations) for one in changes),
        found(store, edited(spec, "I * (beta", "2 * I * (beta"), observations),
        found(store, edited(spec, ", 6, 2)", ", 6, 3)"), observations),
        found(store, spec, with_series(observations, cases=revised)),
        found(store, spec, observations, "other"),
    ]
    assert len({STORED, *ids}) == len(ids) + 1
    assert {job.status for job in store.list(ids)} == {"queued"}


def test_a_population_counts_where_the_model_uses_it_and_counts_only_inside_the_window():
    store, rising = Store(), [2, 4, 9, 15, 30, 55, 100, 190]
    spec = make_spec(named_model("flatten"), end="2020-03-08")
    first = found(store, spec, counts(1e6, cases=rising))
    assert found(store, spec, counts(1e6, cases=[*rising, 400])) == first
    assert found(store, spec, counts(2e6, cases=rising)) != first


def test_a_measure_that_the_data_lack_counts_where_reporting_noise_reads_it():
    store, ill = Store(), counts(1e6, active=[2, 4, 9, 15, 30, 55, 100, 190])
    noisy = make_spec(named_model("staged"))
    quiet = edited(noisy, 'reporting_noise = "late_share"', "")
    for spec, fits in ((noisy, 2), (quiet, 1)):
        other = edited(spec, 'recovered = "R"', 'recovered = "2 * R"')
        assert len({found(store, spec, ill), found(store, other, ill)}) == fits


def test_a_new_fit_has_one_id_whatever_its_notices(request_, tmp_path, monkeypatch):
    spec, observations = request_
    ids = set()
    for name, notices in {"first": (), "second": ("A new notice.",)}.items():
        monkeypatch.setenv("FLATCURVE_HOME", str(tmp_path / name))
        ids.add(found(Store(), spec, observations.model_copy(update={"notices": notices})))
    assert len(ids) == 1


def test_a_stored_request_is_rewritten_only_when_the_fit_is_made_afresh(store, request_):
    spec, observations = request_
    spec = edited(spec, 'title = "', 'title = "New ')
    for again in (False, True):
        assert (
            store.submit_all([(spec, observations)], data="simulated", again=again)[0].id == STORED
        )
        title = store.request(STORED)[0].model.description.title
        assert title.startswith("New ") == again


def test_of_two_stored_fits_that_now_count_as_one_each_request_finds_its_own(store, request_):
    spec, observations = store.request(STORED)
    noticed = observations.model_copy(update={"notices": ("Another notice.",)})
    with store.connect(write=True) as db:
        db.execute("CREATE TEMP TABLE twin AS SELECT * FROM fits WHERE id = ?", [STORED])
        db.execute("UPDATE twin SET id = 'twin', position = 99, has_result = 0")
        db.execute("INSERT INTO fits SELECT * FROM twin")
        row = ["twin", spec.model_dump_json(), noticed.model_dump_json()]
        db.execute("INSERT INTO requests VALUES (?, ?, ?)", row)
    assert [found(store, spec, one) for one in (observations, noticed)] == [STORED, "twin"]


def test_a_damaged_request_is_passed_over(store, request_):
    with store.connect(write=True) as db:
        db.execute("UPDATE requests SET spec = '{' WHERE id = ?", [STORED])
    assert found(store, *request_) != STORED
