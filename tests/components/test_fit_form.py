from dataclasses import replace
from datetime import date

import pytest

from app import app
from flatcurve.components.fits.form import Form, read_number
from flatcurve.components.pages.fit import preview
from flatcurve.components.pages.fit.advice import way_to_drift
from flatcurve.components.pages.fit.choosing import method_for, open_data, picked_window
from flatcurve.components.pages.fit.preview import series_on_offer
from flatcurve.components.pages.fit.queue import snapshot
from flatcurve.components.pages.fit.submitting import queue_fits, queue_test
from flatcurve.components.ui import Query
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.jobs.store import Store
from flatcurve.models.catalog import library_names, named_model, save_model
from flatcurve.models.editing import copy_of, with_likelihood
from flatcurve.models.model import parse_model
from flatcurve.outbreak import Outbreak
from tests.inference.problems import counts

SIMULATED = load_dataset("simulated")
REGIONS = SIMULATED.region_names
FIRST = SIMULATED.observations(REGIONS[0])


def form(settings=None, regions=REGIONS[:1], model="sir", method="smc"):
    return Form("simulated", regions, model, method, settings or {})


def ignore(*_):
    pass


@pytest.mark.parametrize("model", library_names())
def test_an_empty_form_asks_for_the_same_fit_as_the_command_line(model):
    empty = Form.from_query(Query({"model": model}), "simulated")
    assert empty.spec(FIRST) == make_spec(named_model(model))


@pytest.mark.parametrize(("text", "number"), [("11,000,000", 11e6), ("0.5", 0.5), ("1e3", 1000)])
def test_numbers_are_read_as_people_write_them(text, number):
    assert read_number("x", text) == number


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"beta.high": "0,5"}, "high for beta: '0,5' is not a number"),
        ({"beta.high": "0,500"}, "'0,500' is not a number"),
        ({"beta.low": "2", "beta.high": "1"}, "prior for beta: the low bound, 2, is above"),
        ({"incomplete-days": "few"}, "Invalid incomplete days"),
        ({"generation-time": "5"}, "generation time must be a mean and a standard deviation"),
        ({"particles": "5"}, "Invalid particles"),
        ({"population": "nan"}, "population, .nan., is not a count"),
        ({"start": "1/2/2020"}, "not a date such as 2020-03-09"),
        ({"engine": "steam"}, "Invalid engine"),
    ],
)
def test_a_bad_setting_is_refused_by_name_and_never_replaced_by_its_default(settings, message):
    with pytest.raises(InputError, match=message):
        form(settings).spec(FIRST)


def test_an_empty_bound_takes_each_regions_own_default():
    highs = set()
    for observations in SIMULATED.select(REGIONS[:3]):
        prior = form({"S0.low": "10"}).spec(observations).priors["S0"]
        usual = prepare(make_spec(named_model("sir")), observations).priors["S0"]
        assert (prior.low, prior.high) == (10, usual.high)
        highs.add(prior.high)
    assert len(highs) == 3


def test_a_parameter_is_fixed_or_freed_by_its_kind_and_hidden_boxes_are_ignored():
    settings = {"gamma.kind": "fixed", "gamma.value": "0.1", "gamma.low": "x", "I0.kind": "uniform"}
    problem = prepare(form(settings).spec(FIRST), FIRST)
    assert problem.fixed == {"gamma": 0.1}
    assert list(problem.priors) == ["beta", "S0", "I0"]


def test_the_grey_defaults_are_those_that_the_fit_would_use():
    hints, kinds = preview.defaults(form(), preview.check(form(), SIMULATED))
    problem = prepare(make_spec(named_model("sir")), FIRST)
    assert read_number("", hints["S0.high"]) == problem.priors["S0"].high
    assert read_number("", hints["I0.value"]) == problem.fixed["I0"]
    assert hints["end"] == str(problem.end)
    assert kinds == {"beta": "uniform", "gamma": "uniform", "S0": "uniform", "I0": "fixed"}


@pytest.mark.parametrize("dated", [True, False])
def test_a_stored_fits_link_restores_its_request(dated):
    observations = FIRST.model_copy(update={"dated": dated})
    first = observations.series["cases"].dates[0]
    spec = make_spec(
        named_model("sir"), method="mcmc", seed=2**62 + 1, end=(first + 30).item(), epsilon=12.5,
        priors={"beta": {"distribution": "log-normal", "median": 1 / 3, "sd": 0.2}},
        fixed={"gamma": 0.07}, initial={"beta": 0.4, "S0": 900}, engine="tau", deaths_removed=True,
    )  # fmt: skip
    query = Form.from_spec("simulated", spec, observations).query()
    assert query["end"] == (str(first + 30) if dated else "30")
    assert Form.from_query(Query(query), "other").spec(observations) == spec


def test_a_drag_gives_dates_or_day_numbers():
    dates = {"range": {"x": ["2020-03-09 04:10:00", "2020-02-01 23:00:00"]}}
    assert picked_window(dates) == ("2020-02-01", "2020-03-09")
    assert picked_window({"range": {"x": [-0.8, 11.6]}}) == ("0", "12")
    assert picked_window(None) is None


def test_a_mistyped_region_stays_in_the_form_to_be_refused():
    options, chosen, *_ = open_data("simulated", ["Atlantis"], keep_regions=True)
    assert chosen == ["Atlantis"] and "Atlantis" in options


def test_one_bad_region_does_not_hold_up_the_rest_and_a_repeat_adds_nothing():
    for _ in range(2):
        jobs, refusals = queue_fits(form(regions=[REGIONS[0], "Atlantis", REGIONS[1]]), ignore)
        assert [job.region for job in jobs] == REGIONS[:2]
        assert list(refusals.values()) == [["Atlantis"]]
    assert len(Store().list()) == 2


def test_the_queue_counts_every_fit_and_sends_one_page():
    queue_fits(form(regions=REGIONS), ignore)
    store = Store()
    store.cancel(store.list()[0].id)
    with app.server.test_request_context():
        state, _ = snapshot(store, 5)
    assert state["counts"] == "11 queued, 1 cancelled"
    assert [row["action"] for row in state["rows"]] == ["cancel"] * 5
    assert state["more"] and "No worker is running" in state["message"]


@pytest.mark.slow
def test_a_simulated_test_takes_the_truth_and_leaves_the_real_datas_window():
    job = queue_test(form({"end": "1999-01-01", "particles": "50"}), {"beta": "0.8"}, "40")
    spec, observations = Store().request(job.id)
    assert (spec.end, spec.particles) == (None, 50)
    assert job.simulated and observations.truth["beta"] == 0.8
    assert len(observations.series["cases"].dates) == 41


def test_the_first_wave_is_suggested(reference_data):
    italy = Form("jhu", ["Italy"])
    ((start, end),) = preview.check(italy, load_dataset("jhu")).windows
    assert date(2020, 1, 22) < start < date(2020, 3, 1)
    assert date(2020, 5, 1) < end < date(2020, 9, 1)


@pytest.mark.parametrize("model", ["sir", "staged"])
def test_the_stopping_rule_is_the_models_own_unless_filled_in(model):
    (observations, *_) = load_dataset("simulated").select([])
    form = Form("simulated", [observations.region], model)
    assert form.spec(observations).min_acceptance == form.model.description.fit.min_acceptance
    filled = Form(form.data, form.regions, model, settings={"min_acceptance": "0.01"})
    spec = filled.spec(observations)
    assert Form.from_spec("simulated", spec, observations).spec(observations).min_acceptance == 0.01


def test_the_form_of_a_fit_keeps_its_disease_and_follows_another():
    asked = form({"disease": "rsv", "delay": "3:1", "incomplete-days": "0"}, model="staged")
    again = Form.from_spec("simulated", asked.spec(FIRST), FIRST)
    assert again == asked and asked.closer().settings == asked.settings


def test_the_datas_disease_fills_in_the_rest_of_a_prior_and_the_form_says_so():
    own = replace(SIMULATED, name="mine", disease="rsv")
    partial = form({"generation_time.sd": "0.3"}, model="staged").request(
        Outbreak(own), FIRST.region
    )[0]
    assert partial.priors["generation_time"].median == 7.5
    fixed = form({"generation_time.kind": "fixed"}, model="staged").request(
        Outbreak(own), FIRST.region
    )[0]
    assert fixed.fixed["generation_time"] == 7.5
    empty = form(model="staged")
    words = preview.plan(empty, preview.check(empty, own))[0].children
    assert "that of RSV" in words and "the data set's disease" in words


def test_the_method_follows_the_model_unless_a_link_names_it():
    def opened(**query):
        found = Form.from_query(Query(query), "simulated")
        return found.model_name, found.method

    assert opened(model="drifting") == opened(method="particle") == ("drifting", "particle")
    assert opened(model="drifting", method="smc") == ("drifting", "smc")
    assert method_for(named_model("drifting"), "mcmc", None) == "particle"
    assert method_for(named_model("sir"), "particle", "particle") == "smc"
    assert method_for(named_model("seir"), "mcmc", None) == "mcmc"


def test_a_link_restores_a_filters_series_and_settings():
    spec = make_spec(named_model("drifting"), series=["cases"], particles=300, filters=20)
    query = Form.from_spec("simulated", spec, FIRST).query()
    assert Form.from_query(Query(query), "other").spec(FIRST) == spec


def test_the_series_on_offer_are_those_that_both_the_data_and_the_model_have():
    total = list(range(1, 30))
    region = counts(None, cases=total, deaths=total, recovered=total)
    filtered = form(model="drifting", method="particle")
    assert {*series_on_offer(filtered, [region])} == {"cases", "deaths"}
    assert {*series_on_offer(filtered, [FIRST])} == {"cases"}
    assert {*series_on_offer(form(), [FIRST])} == {"cases", "active", "recovered"}


def test_a_filter_previews_the_whole_series_and_other_methods_point_to_it(reference_data):
    jhu, usual = load_dataset("jhu"), Form("jhu", ["Italy"])
    with app.server.test_request_context():
        offer = way_to_drift(usual, preview.check(usual, jhu)).children
        lacking = way_to_drift(replace(usual, method="particle"), preview.Preview())
    assert "model=drifting&method=particle" in offer.href == lacking.children[-1].href
    ((_, end),) = preview.check(usual.closer("drifting"), jhu).windows
    assert end.year == 2023


def test_a_filter_that_must_learn_parameters_at_length_is_announced():
    save_model(with_likelihood(parse_model(copy_of(named_model("seir")))).text)

    def plan(model, **settings):
        asked = form(settings, model=model, method="particle")
        return str(preview.plan(asked, preview.check(asked, SIMULATED)))

    assert "many minutes" in plan("my-seir", particles="5000")
    assert "many minutes" not in plan("my-seir") + plan("drifting", particles="5000")


def test_a_count_of_people_may_have_any_mark_for_thousands_and_is_never_misread():
    region = load_dataset("simulated").select([])[0]

    def spec(settings):
        return Form("simulated", [region.region], "flatten", "smc", settings).spec(region)

    assert spec({"population": "90.000"}).population == 90_000
    assert spec({"N.value": "90 000"}).fixed == {"N": 90_000}
    with pytest.raises(InputError, match="two ways"):
        spec({"N.value": "90.000"})


def test_a_mistyped_year_is_refused_with_the_years_allowed():
    with pytest.raises(InputError, match="1500 to 2100"):
        Form("simulated", [], settings={"end": "2206-03-01"}).spec(SIMULATED.select([])[0])


def test_a_full_queue_refuses_the_rest_of_the_regions_at_once(monkeypatch):
    monkeypatch.setenv("FLATCURVE_MAX_QUEUE", "2")
    regions, stages = load_dataset("simulated").region_names, []
    jobs, refusals = queue_fits(Form("simulated", regions), lambda stage, _: stages.append(stage))
    assert (len(jobs), *refusals.values()) == (2, regions[2:])
    assert stages[-1] == f"Checking {regions[2]}"
