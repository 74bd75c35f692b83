"""What pages, exports and commands say of a fit that is withheld, misses or is out of date."""

import csv
import io
import json
from datetime import timedelta

import h5netcdf
import numpy as np
import pytest

from app import app
from flatcurve.components import shell
from flatcurve.components.export.files import content, exportable
from flatcurve.components.figures.curves import through_time
from flatcurve.components.figures.marks import band
from flatcurve.components.pages.compare.download import table_csv
from flatcurve.components.pages.fit.queue import snapshot
from flatcurve.components.pages.studies.findings import fitted_findings
from flatcurve.components.result.steps import take
from flatcurve.core.errors import InputError
from flatcurve.core.permission import may_write
from flatcurve.inference.comparing.model_choice import comparable_problems
from flatcurve.inference.quantiles import Band
from flatcurve.inference.studies import STUDIES
from flatcurve.jobs.fit_json import fit_json, fits_json
from flatcurve.jobs.follow_ups import with_larger_sample
from flatcurve.jobs.store import Store
from tests.components.test_fit_views import charts, named, walk, words
from tests.jobs.doubtful_fits import as_released, collapsed, fitted, missing_the_end, rewrite
from tests.jobs.requests_to_fit import REGION, request

pytestmark = pytest.mark.slow


@pytest.fixture
def store():
    with app.server.test_request_context():
        yield Store()


def page(path, *fits):
    return shell.view(path, "&".join(f"fit={id}" for id in fits))[0]


def table(id, kind):
    text = content(exportable(id), kind, "").decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_no_page_shows_an_estimate_of_a_collapsed_sample(store):
    id, sound = collapsed(store), fitted(store, region="Ambrevale")
    shown = page(f"/fits/{id}")
    assert "The counts" in words(shown) and "Fit with 1,000 particles" in words(shown)
    for absent in ("95%", "90%", "Posteriors", "Steepness", "Open in Explore", "what-if"):
        assert absent not in words(shown)
    assert not [t for chart in charts(shown) for t in chart["data"] if "fill" in t]
    assert "collapsed" in words(page(f"/fits/{id}/scenarios"))

    compared = words(page("/compare", id, sound))
    assert "sample collapsed" in compared and compared.count(REGION) == 1
    state, watched = snapshot(store, 5)
    assert "collapsed" in state["rows"][1]["detail"] and watched.id == sound
    for study, ids in [("chandra", [id, sound]), ("chandra", [id, id]), ("tredennick", [id])]:
        text = words(fitted_findings(STUDIES[study], [*map(exportable, ids)]))
        assert "the sample collapsed" in text or "Withheld" in text
    with pytest.raises(InputError, match="collapsed"):
        comparable_problems([exportable(one) for one in (id, sound)])


def test_json_and_commands_have_the_usual_keys_and_no_figures(store, flatcurve_here):
    id = collapsed(store)
    found = fit_json(store, id)
    assert found["withheld"] and {"beta", "gamma", "S0"} <= found["parameters"].keys()
    for estimate in (*found["parameters"].values(), found["steepness"]):
        assert estimate == dict.fromkeys(("median", "q025", "q16", "q84", "q975"))
    others = [fitted(store, region=region) for region in ("Ambrevale", "Corvantis")]
    assert fits_json(store, [id, *others])["steepness_correlation"] is None

    options = ["--region", REGION, "--particles", 20, "--max-generations", 4]
    printed = flatcurve_here("fit", "simulated", *options).stdout
    assert id in printed and "Median" not in printed and "Steepness" not in printed
    refused = flatcurve_here("scenario", id, "contacts=-10")
    assert refused.returncode == 2 and "collapsed" in refused.stderr


@pytest.mark.parametrize("settings", [{}, {"method": "mcmc", "steps": 100, "chains": 1}])
def test_a_collapsed_sample_exports_its_counts_and_particles_and_no_posterior(store, settings):
    id = collapsed(store, region="Corvantis", **settings)
    fit, rows = exportable(id), table(id, "trajectories")
    recovered = [float(row["observed"]) for row in rows if row["quantity"] == "recovered"]
    assert recovered == fit.observations.series["recovered"].total.tolist()
    assert {row[level] for row in rows for level in ("median", "q025", "q95")} == {""}
    assert len(table(id, "particles")) == len(fit.result.weights)
    with h5netcdf.File(io.BytesIO(content(fit, "arviz", ""))) as file:
        assert set(file.groups) == {"particles", "observed_data"}
    assert b'id="result-estimates"' not in content(fit, "report", "report.html")
    (row,) = csv.DictReader(io.StringIO(table_csv([fit])))
    assert row["beta_median"] == row["steepness_q975"] == ""


def test_a_larger_sample_stays_within_the_limits(store, monkeypatch):
    result = store.result(fitted(store))
    assert with_larger_sample(request(method="mcmc")[0], result).steps == 20_000
    tight = with_larger_sample(request(particles=500, max_simulations=600)[0], result)
    assert (tight.particles, tight.max_simulations) == (2000, 2400)
    monkeypatch.setenv("FLATCURVE_MAX_PARTICLES", "300")
    assert with_larger_sample(request(particles=200)[0], result).particles == 300
    assert with_larger_sample(request(particles=300)[0], result) is None


def test_90_per_cent_bands_come_last_and_are_empty_for_a_stored_fit(store, flatcurve_here):
    id = fitted(store)
    rows = table(id, "trajectories")
    assert list(rows[0])[5:12] == ["observed", "q025", "q25", "median", "q75", "q975", "draw_1"]
    assert list(rows[0])[-2:] == ["q05", "q95"]
    for row in rows:
        levels = [float(row[q]) for q in ("q025", "q05", "q25", "q75", "q95", "q975")]
        assert levels == sorted(levels)
    curves = flatcurve_here("scenario", id, "contacts=-10", "--csv", "curves").stdout
    assert curves.splitlines()[0].endswith("median,q025,q25,q75,q975,q05,q95")
    assert {row["q05"] for row in table(as_released(store, id), "trajectories")} == {""}


def test_a_miss_at_the_end_is_shaded_and_nothing_speaks_of_today(store):
    id = missing_the_end(store, fitted(store))
    shown, (miss,) = page(f"/fits/{id}"), store.result(id).misses
    assert "New recovered a day" in words(shown) and "Days until it ends" not in words(shown)
    shapes = [s for chart in charts(shown) for s in chart["layout"].get("shapes", ())]
    spans = [(s["x0"], s["x1"]) for s in shapes if s.get("name") == "Missed"]
    assert spans == [(str(miss.start), str(miss.end))] * 2
    assert fit_json(store, id)["misses"] == [json.loads(miss.model_dump_json())]
    other = fitted(store, method="least-squares", draws=100)
    for compared in ([id], [id, other]):
        assert "say nothing of the outbreak today" in words(page("/compare", *compared))
    assert store.request(take("before", id).id)[0].end == miss.start - timedelta(1)


def test_scenarios_from_a_missed_end_lead_with_that(store, flatcurve_here):
    ran = flatcurve_here("scenario", missing_the_end(store, fitted(store)), "contacts=-10")
    assert "misses the last weeks" in ran.stderr.splitlines()[0]
    assert "In the model alone" in ran.stdout


def test_the_steps_outlive_the_data_set_and_send_a_guest_to_the_login(store):
    real = request()[1].model_copy(update={"truth_model": None, "population": 1e6})
    id = missing_the_end(store, fitted(store, observations=real, data="gone", disease="measles"))
    links = [getattr(node, "href", "") for node in walk(page(f"/fits/{id}"))]
    assert f"/now?fit={id}&disease=measles" in links
    spec, observations = store.request(take("model", id).id)
    assert (spec.model.name, spec.disease, observations) == ("staged", "measles", real)

    token = may_write.set(False)
    try:
        assert "Log in to fit the staged model" in words(page(f"/fits/{id}"))
        with pytest.raises(InputError, match="Log in"):
            take("before", id)
    finally:
        may_write.reset(token)


def test_rt_from_the_counts_stands_beside_the_models_and_bands_skip_gaps(store):
    id = fitted(store)
    result = store.result(id)
    runs = np.linspace(1, 2, 9)[:, None] * np.ones(len(result.dates))
    track = Band.of_draws(runs)
    runs[:, :5] = np.nan
    labels = result.labels | {"Rt": "Rt"}
    rewrite(store, id, tracks={"Rt": track}, renewal=Band.of_draws(runs), labels=labels)
    drawn = named(through_time(store.result(id), "Rt", True, 1), "Counts alone")
    assert drawn["y"][4:6] == [None, 1.5]
    assert "from the counts alone, as on Now" in words(page(f"/fits/{id}"))
    exported = [r["median"] for r in table(id, "trajectories") if r["quantity"] == "Rt_from_counts"]
    assert exported[4:6] == ["", "1.5"]
    gapped = band([0, 1, 2, 3], [1, 1, np.nan, 1], [2, 2, np.nan, 2], "#000000", 1)
    assert gapped["x"] == [0, 1, 1, 0, None, 3, 3]


def test_assumptions_come_early_and_an_estimate_that_is_its_prior_is_marked(store):
    id = rewrite(store, fitted(store), prior_only=("gamma",), assumptions=("A week's delay.",))
    text = words(page(f"/fits/{id}"))
    assert text.index("A week's delay.") < text.index("Model and data")
    assert text.count("Prior only") == 3  # the table, its note and the chart
    assert "Prior only" in words(page("/compare", id))
    assert fit_json(store, id)["prior_only"] == ["gamma"]


def test_a_corrected_fit_says_so_everywhere_and_then_leads_to_its_refit(store):
    id = as_released(store, fitted(store), engine="tau")
    for shown in (page(f"/fits/{id}"), page(f"/fits/{id}/scenarios"), page("/compare", id)):
        assert "Tau-leaping lengthened" in words(shown) and "Refit" in words(shown)
    assert b"Tau-leaping lengthened" in content(exportable(id), "report", "report.html")
    assert take("refit", id).id != id
    assert "Open the refit" in words(page(f"/fits/{id}"))
