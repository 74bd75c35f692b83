"""What pages, exports and commands make of a particle fit."""

import json
import re
import shlex

import numpy as np
import pytest

from app import app
from flatcurve.components.export.files import content, exportable
from flatcurve.components.export.reproducing import fit_command
from flatcurve.components.pages.compare.download import table_csv
from flatcurve.components.result.steps import take
from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.jobs.store import Store
from flatcurve.models.catalog import named_model
from tests.components.test_doubtful_fits import page, table
from tests.components.test_export import opened
from tests.components.test_fit_views import charts, named, walk, words
from tests.inference.problems import counts
from tests.jobs.doubtful_fits import fitted, missing_the_end
from tests.jobs.filtered_fits import drifting, reported_sir, without_drift
from tests.jobs.requests_to_fit import REGION

pytestmark = pytest.mark.slow
OF_OTHER_METHODS = ("epsilon", "Distance", "best fit", "teepness", "Until no infection")


@pytest.fixture
def store():
    with app.server.test_request_context():
        yield Store()


def headings(shown):
    return [words(node) for node in walk(shown) if type(node).__name__ in ("H2", "H3")]


def test_a_drifting_fit_leads_with_new_counts_and_rt_and_folds_the_rest_away(store):
    id = fitted(store, *drifting())
    shown, fit = page(f"/fits/{id}"), exportable(id)
    assert headings(shown)[:4] == [
        "Model and data", "New confirmed cases a day (simulated)",
        "Through time", "Reproduction number, Rt",
    ]  # fmt: skip
    first = charts(shown)[0]
    assert (
        named(first, "Data")["y"][-5:] == np.diff(fit.result.curves["cases"].observed)[-5:].tolist()
    )
    new = fit.result.curves["cases"].new
    assert np.mean((new.band.q025 <= new.observed) & (new.observed <= new.band.q975)) > 0.85
    assert {"Assumptions", "How the filters fared"} <= {*headings(shown)}
    assert not {"Estimates", "Posteriors", "Parameters in pairs"} & {*headings(shown)}
    assert "generation_time" in fit.roles.assumed and {"R", "start_rate"} <= {*fit.roles.starting}
    report = content(fit, "report", "report.html").decode().partition("<main")[2]
    for text in (words(shown), report.partition('id="settings"')[0]):
        assert "Where the model started" in text and "Taken as exact" in text
        assert [word for word in (*OF_OTHER_METHODS, "Open in Explore") if word in text] == []


def test_the_hospital_model_shows_beds_though_the_data_count_none(store):
    shown = page(f"/fits/{fitted(store, *drifting(model='drifting-hospital'))}")
    assert headings(shown)[4] == "Expected people in hospital"
    assert len(charts(shown)) > 4


def test_exports_have_rt_and_keep_a_measures_total_apart_from_its_new_counts(store, tmp_path):
    fit = exportable(id := fitted(store, *drifting()))
    rows = table(id, "trajectories")
    assert {"Rt", "cases", "expected_new_cases"} <= {row["quantity"] for row in rows}
    assert len({(row["quantity"], row["day"]) for row in rows}) == len(rows)
    assert "best_1" not in rows[0]
    last = [row for row in rows if row["quantity"] == "Rt"][-1]
    assert float(last["median"]) == pytest.approx(fit.result.parameters["Rt"].median, rel=0.02)
    particle = table(id, "particles")[0]
    assert "distance" not in particle and float(particle["log_likelihood"]) < 0
    file = opened(fit, tmp_path)
    assert file.smoothed["Rt"].sel(quantile=0.5, date=last["date"]) == float(last["median"])
    assert file.attrs["log_likelihood"] == fit.result.evidence.log_likelihood


def test_the_command_prints_findings_and_its_report_gives_the_command_again(store, flatcurve_here):
    asked = f"fit simulated --region {REGION} --model drifting --series cases --particles 200"
    asked = shlex.split(f"{asked} --filters 30 --end 2020-02-25")
    printed = " ".join(flatcurve_here(*asked).stdout.split())
    assert (
        re.search(r"Log-likelihood (about )?-\d", printed) and "Assumed: Generation time" in printed
    )
    assert "Distance" not in printed and "volatility" not in printed
    (job,) = store.list()
    command = fit_command(exportable(job.id))
    assert "--series cases" in command
    again = flatcurve_here(*shlex.split(command)[1:], "--json")
    assert json.loads(again.stdout)["fits"][0]["id"] == job.id


def test_the_api_takes_series_and_the_models_method(store):
    def post(**body):
        asked = {"data": "simulated", "regions": [REGION], "model": "drifting", **body}
        return app.server.test_client().post("/api/v1/fits", json=asked)

    spec, _ = store.request(post(series=["cases"]).json["fits"][0]["id"])
    assert (spec.method, spec.series) == ("particle", ("cases",))
    assert "has no hospital admissions" in post(series=["admissions"]).json["error"]
    assert "Invalid series" in post(series=["sneezes"]).json["error"]
    assert "needs a likelihood" in post(model="sir", method="particle").json["error"]


def test_without_drift_the_parameters_are_findings(store):
    id = fitted(store, *without_drift(free=["beta"], filters=60))
    shown = page(f"/fits/{id}")
    assert "Fit with 240 filters" in words(shown)
    assert store.request(take("larger", id).id)[0].filters == 240
    assert {"Posteriors", "How the filters fared"} <= {*headings(shown)}
    assert "Assumptions" not in headings(shown) and "epsilon" not in words(shown)
    assert charts(shown)


def test_with_every_parameter_fixed_there_are_curves_and_a_likelihood(store, tmp_path):
    fit = exportable(id := fitted(store, *without_drift()))
    shown = page(f"/fits/{id}")
    assert "Log-likelihood" in words(shown) and "Posteriors" not in words(shown)
    assert not [node for node in walk(shown) if getattr(node, "className", "") == "alert error"]
    assert table(id, "trajectories") and content(fit, "report", "report.html")
    assert "smoothed" in (file := opened(fit, tmp_path)) and "posterior" not in file


def test_filters_that_all_die_leave_the_counts_and_the_reason(store):
    hopeless = {"beta": 0.001, "gamma": 0.9, "S0": 10}
    id = fitted(store, *without_drift(reported_sir('distribution = "poisson"'), fixed=hopeless))
    shown = page(f"/fits/{id}")
    assert "No run of the model could have given" in words(shown)
    assert headings(shown)[0] == "The counts" and "95%" not in words(shown).partition("Forecast")[0]
    assert content(exportable(id), "report", "report.html")


def test_compare_ranks_by_likelihood_only_what_weighed_the_same_reports(store):
    true = fitted(store, *without_drift())
    spec, _ = without_drift()
    slow = fitted(store, *without_drift(fixed=spec.fixed | {"beta": spec.fixed["beta"] / 2}))
    favoured = f"favour sir-reported (“Transmission rate” at {spec.fixed['beta']:g})"
    assert favoured in words(page("/compare", slow, true))
    again = fitted(store, *without_drift(seed=1))
    assert "Too close to call" in words(page("/compare", true, again))
    shorter = fitted(store, *without_drift(end="2020-02-20"))
    assert "Their days differ" in words(page("/compare", true, shorter))
    mixed = page("/compare", true, fitted(store, *drifting()), fitted(store))
    assert "Behind the best by" in words(mixed) and "Not ranked: sir, ABC-SMC" in words(mixed)
    assert charts(mixed)


def test_regions_with_drift_go_by_rt_and_leave_the_steepness_of_others_alone(store):
    regions = (REGION, "Ambrevale")
    ids = [fitted(store, *drifting(region)) for region in regions]
    shown = page("/compare", *ids)
    assert "has the highest Rt" in words(shown) and "Steepness" not in words(shown)
    assert len(charts(shown)) == 2
    assert "R_day_0_median" in table_csv([*map(exportable, ids)])
    others = [fitted(store, region=region) for region in regions]
    assert "has the steepest curve" in words(page("/compare", *ids, *others))


def test_a_missed_end_and_later_waves_lead_to_the_drifting_model(store):
    id = missing_the_end(store, fitted(store, seed=5, disease="measles"))
    assert "with the drifting model" in words(page(f"/fits/{id}"))
    spec, _ = store.request(take("drifting", id).id)
    assert (spec.model.name, spec.method, spec.disease) == ("drifting", "particle", "measles")

    waves = counts(1e6, cases=np.cumsum(np.rint(1 + 100 * np.sin(np.arange(200) / 25) ** 4)))
    first = make_spec(named_model("sir"), method="least-squares", draws=100)
    id = fitted(store, first, waves, data="gone")
    assert "Follow every wave with the drifting model" in words(page(f"/fits/{id}"))
    assert store.request(take("drifting", id).id)[0].end is None


def test_deaths_that_stand_in_for_cases_go_by_their_own_name(store, reference_data):
    window = {"start": "2020-10-01", "end": "2020-11-30", "series": ["deaths"]}
    italy = load_dataset("jhu").observations("Italy")
    shown = page(f"/fits/{fitted(store, drifting(**window)[0], italy, data='jhu')}")
    assert headings(shown)[1] == "New deaths a day"
    links = [getattr(node, "href", "") for node in walk(shown)]
    assert any(link.startswith("/fit?") and "series=deaths" in link for link in links)
