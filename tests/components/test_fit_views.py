"""The result and Compare pages, built from real fits with no browser."""

import csv
import io
import json
import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import plotly.graph_objects as go
import pytest
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from app import app
from flatcurve.components.charts.panels import panel, panels
from flatcurve.components.figures import regions
from flatcurve.components.figures.cloud import cloud
from flatcurve.components.figures.curves import new_counts, over_data, reporting_period
from flatcurve.components.figures.layout import chart
from flatcurve.components.figures.marks import line
from flatcurve.components.figures.posterior import marginal
from flatcurve.components.fits.form import Form
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.pages.compare import choice
from flatcurve.components.pages.compare import page as compare
from flatcurve.components.pages.compare.download import table_csv
from flatcurve.components.pages.compare.models import models_side_by_side
from flatcurve.components.pages.compare.regions import regions_together
from flatcurve.components.pages.compare.verdicts import agreement
from flatcurve.components.pages.fit import preview
from flatcurve.components.pages.fit.advice import recommendation
from flatcurve.components.result.curves import extrapolation
from flatcurve.components.result.estimates import estimates, marginals
from flatcurve.components.result.sections import SECTIONS
from flatcurve.components.theme import BLUE, GREEN, GREY
from flatcurve.components.ui import Query
from flatcurve.data.datasets import load_dataset
from flatcurve.data.series import build_series
from flatcurve.inference.fitting import fit
from flatcurve.inference.methods.least_squares.diagnostics import LeastSquaresDiagnostics
from flatcurve.inference.posterior import estimate, weighted_histogram
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.jobs.store import Job, Store
from flatcurve.jobs.worker import run_here
from flatcurve.models.catalog import named_model

pytestmark = pytest.mark.slow
PROVINCES = load_dataset("simulated").select([])
QUICK = {"particles": 100, "max_generations": 8}


@pytest.fixture(autouse=True)
def request_context():
    with app.server.test_request_context():
        yield


def job(region, model="sir", method="smc", data="simulated", status="done", id=None):
    return Job(
        id=id or f"{model}-{region}", region=region, data=data, model=model, method=method,
        simulated=True, status=status, progress=None, error=None, has_result=status == "done",
        created=datetime(2020, 1, 1, tzinfo=UTC), seconds=1,
    )  # fmt: skip


def stored(observations, model="sir", **settings):
    spec = make_spec(named_model(model), **settings)
    about = job(observations.region, model, spec.method)
    return StoredFit(spec, observations, fit(spec, observations, threads=1), about, Query())


@pytest.fixture(scope="module")
def fits():
    hostile = PROVINCES[2].model_copy(update={"region": "=<b>x</b>"})
    return [stored(observations, **QUICK) for observations in (*PROVINCES[:2], hostile)]


@pytest.fixture(scope="module")
def least_squares():
    return stored(PROVINCES[0], "flatten", method="least-squares", draws=200, population=5000)


def walk(node):
    if isinstance(node, list | tuple):
        for child in node:
            yield from walk(child)
    elif node is not None:
        yield node
        if isinstance(node, Component):
            yield from walk(getattr(node, "children", None))


def words(tree):
    return " ".join(node for node in walk(tree) if isinstance(node, str))


def charts(tree):
    """Each is checked against Plotly's schema, since the browser ignores a misspelt key."""
    texts = [getattr(node, "data-figure", None) for node in walk(tree)]
    found = [json.loads(text) for text in texts if text]
    for figure in found:
        go.Figure(figure)
    return found


def page(one):
    return [section(one) for section in SECTIONS]


def named(figure, name):
    return next(trace for trace in figure["data"] if trace.get("name") == name)


def test_a_histogram_follows_the_weights_and_not_the_counts():
    values = np.random.default_rng(0).uniform(0, 1, 50_000)
    edges, shares = weighted_histogram(values, values)  # the density is then 2x
    assert shares == pytest.approx(np.diff(edges**2), abs=0.004)


def test_whole_numbers_that_are_equally_likely_give_a_flat_histogram():
    values = np.tile(np.arange(1.0, 46), 8)
    assert np.ptp(weighted_histogram(values, np.ones(len(values)))[1]) == 0


def test_a_result_leads_with_its_summary_and_marks_the_truth(fits):
    shown, result = page(fits[0]), fits[0].result
    assert words(shown).startswith(result.summary)
    assert "(simulated)" in words(shown) and "True value" in words(shown)
    assert len(charts(shown)) > 10
    assert marginal(result, "beta")["layout"]["shapes"][0]["x0"] == PROVINCES[0].truth["beta"]


@pytest.mark.parametrize("best", [False, True])
def test_25_realizations_lie_over_the_data(fits, best):
    curves = fits[0].result.curves["recovered"]
    figure = over_data(fits[0].result, "recovered", True, best=best)
    runs = np.array(named(figure, "25 runs")["y"], dtype=float).reshape(25, -1)[:, :-1]
    assert np.array_equal(runs, curves.best if best else curves.draws)
    assert named(figure, "Data")["y"] == PROVINCES[0].series["recovered"].total.tolist()


def test_weekly_counts_are_set_against_the_models_weeks_and_undated_ones_have_day_numbers():
    counts = np.array([3.0, 9, 30, 80, 190, 330, 380, 300, 170, 80, 35, 14])
    dates = np.datetime64("2000-01-01") + 7 * np.arange(len(counts))
    series, _ = build_series("cases", dates, counts, "new", 7)
    weekly = stored(
        PROVINCES[0].model_copy(update={"series": {"cases": series}, "dated": False}), **QUICK
    )
    assert reporting_period(series) == "a week"
    figure = new_counts(weekly.result, "cases", False, "a week")
    assert named(figure, "Data")["y"] == counts[1:].tolist()
    assert named(figure, "Data")["x"] == list(range(7, 78, 7))
    run = weekly.result.curves["cases"].draws[0]
    assert named(figure, "25 runs")["y"][:11] == np.diff(run[::7]).tolist()
    assert "New cases a week" in words(page(weekly))
    assert "January" not in words(page(weekly))
    assert "2000-0" not in json.dumps(charts(page(weekly)))


def test_least_squares_shows_its_search_and_no_posterior(least_squares):
    shown = page(least_squares)
    assert "R0" in words(shown) and "The search" in words(shown)
    assert "95% interval" not in words(shown) and "Posteriors" not in words(shown)
    stars = [t for f in charts(shown) for t in f["data"] if t.get("marker", {}).get("symbol")]
    assert stars[0]["x"] == [least_squares.result.best["contact_rate"]]


def test_a_large_search_is_thinned_but_keeps_its_best_draws():
    result = stored(PROVINCES[0], method="least-squares", draws=5000).result
    drawn = named(cloud(result, "beta", "gamma"), "Random draws")
    draws = LeastSquaresDiagnostics.of(result).cloud
    best = draws.values["beta"][np.argsort(draws.residual_squares)[:500]]
    assert len(drawn["x"]) == 2000 and drawn["x"][:-501:-1] == pytest.approx(best, rel=1e-4)
    assert drawn["marker"]["color"][-500] == pytest.approx((499 / 4999) ** 0.5, abs=0.01)


def test_charts_side_by_side_share_a_legend_only_if_theirs_would_repeat():
    def group(*names):
        lines = [line([0, 1], [0, 1], colour, name) for name, colour in names]
        shown = panels([panel(str(i), chart([one])) for i, one in enumerate(lines)])
        assert words(shown).count("PNG") == 1
        keys = [node for node in walk(shown) if hasattr(node, "data-mark")]
        hidden = ["meta" in figure["layout"] for figure in charts(shown)]
        assert hidden == [name in [key.children for key in keys] for name, _ in names]
        return [(key.children, key.style["--mark"]) for key in keys]

    assert group(("a", BLUE), ("b", GREEN)) == []
    assert group(("<a>", BLUE), ("<a>", GREEN), ("b", GREEN)) == [("<a>", GREY)]


def test_a_stuck_chain_shows_its_trace_and_does_not_pass_for_a_posterior():
    stuck = stored(
        PROVINCES[0], method="mcmc", free=["beta"], initial={"beta": 1.9}, epsilon=0.01,
        step_size=0.1, steps=100, burn_in=10, chains=2, distance="phases",
    )  # fmt: skip
    text = words(page(stuck))
    assert "2 of 2 chains were stuck" in text and "R-hat" in text
    assert "Posteriors" not in text and "Estimates" not in text
    of_the_fit = [part for part in page(stuck) if getattr(part, "id", "") != "fit-forecast"]
    assert len(charts(of_the_fit)) == 3  # the trace, the phases and the pilot


def test_the_ranking_is_by_steepness_and_keeps_names_as_text(fits):
    steepness = {one.job.region: one.result.extrapolation.steepness.median for one in fits}
    figure = regions.ranking({one.job.region: one.result for one in fits})
    order = sorted(steepness, key=steepness.get, reverse=True)
    assert figure["data"][0]["x"] == [steepness[region] for region in order]
    assert (
        figure["layout"]["yaxis"]["ticktext"][order.index("=<b>x</b>")] == "=&lt;b&gt;x&lt;/b&gt;"
    )
    drawn = json.dumps(charts(regions_together(fits)))
    pools = [one.result.parameters["S0"].median for one in fits]
    assert f"r = {np.corrcoef(pools, list(steepness.values()))[0, 1]:.2f}" in drawn
    assert "<b>" not in drawn


def test_the_bars_of_steepness_against_s0_are_explained_where_there_are_any(fits):
    assert "Bars span 68%." in words(regions_together(fits))
    best = [stored(one, method="least-squares", draws=200) for one in PROVINCES[:2]]
    text = words(regions_together(best))
    assert "Steepness against the susceptible pool" in text and "Bars span" not in text


def test_a_region_fitted_twice_is_not_counted_twice_in_a_correlation(fits):
    first = fits[0]
    again = StoredFit(
        first.spec, first.observations, first.result, job(first.job.region, id="again"), Query()
    )
    shown = regions_together([*fits, again])
    assert "appears more than once" in words(shown)
    assert "r = " not in json.dumps(charts(shown))


def test_models_never_share_a_ranking_and_unlike_distances_are_not_compared(fits, least_squares):
    assert [len(group) for group in choice.rankable_groups([*fits, least_squares])] == [3, 1]
    (rivals,) = choice.rivals([*fits, least_squares])
    shown = models_side_by_side(rivals)
    assert "differ in the measures compared" in words(shown)
    assert (
        charts(shown)[0]["layout"]["yaxis"]["range"] == charts(shown)[1]["layout"]["yaxis"]["range"]
    )


@pytest.mark.parametrize(
    "one, other, difference",
    [
        ({"fixed": {"gamma": 0.05}}, {"fixed": {"gamma": 0.1}}, "fixed value of “Recovery rate”"),
        ({}, {"priors": {"beta": {"low": 0.2, "high": 0.9}}}, "prior of “Transmission rate”"),
        ({}, {"fixed": {"gamma": 0.1}}, "fixed value or prior of “Recovery rate”"),
    ],
)
def test_fits_that_assume_different_things_are_told_apart(one, other, difference):
    store, sir = Store(), named_model("sir")
    asked = [(one, PROVINCES[0]), (one, PROVINCES[1]), (other, PROVINCES[0])]
    ids = [
        store.submit(make_spec(sir, **QUICK, **settings), region, data="simulated").id
        for settings, region in asked
    ]
    run_here(store, ids)
    first, alike, unlike = compare.load_fits(store, ids)[0]
    assert "These fits differ" not in words(regions_together([first, alike]))
    for shown in regions_together([alike, unlike]), models_side_by_side([first, unlike]):
        assert f"These fits differ in the {difference}" in words(shown)
        assert "Recovery rate, a day" in words(shown)
        assert ("Fixed" in words(shown)) == ("fixed" in other)
    listed = json.loads(to_json_plotly(compare.layout(Query())))
    labels = re.findall(rf'"label": "({PROVINCES[0].region}[^"]*)"', json.dumps(listed))
    assert len({label.partition(" · ")[0] for label in labels}) == 2


def test_compare_marks_an_assumed_value_in_its_table_and_its_file():
    staged = [stored(PROVINCES[0], "staged", particles=100, max_generations=2)]
    staged = [replace(staged[0], result=staged[0].result.model_copy(update={"prior_only": ()}))]
    assert "Assumed" in words(regions_together(staged))
    (row,) = csv.DictReader(io.StringIO(table_csv(staged)))
    assert row["assumed"] == "generation_time" and "generation_time: days" in row["units"]


def test_a_peak_that_the_summary_dates_is_not_disowned_below_it(reference_data):
    hunan = stored(load_dataset("china-2020").observations("Hunan"), particles=200)
    assert hunan.result.misses_the_end
    day = re.search(r"peak near \d+ around (\d+ February 2020)", hunan.result.summary)[1]
    assert day in words(extrapolation(hunan))
    assert "when this outbreak peaks" not in words(extrapolation(hunan))


def test_a_reworded_model_is_still_one_model_and_a_changed_one_is_not(fits):
    def with_text(fit, old, new):
        text = fit.spec.model_text.replace(old, new, 1)
        spec = fit.spec.model_copy(update={"model_text": text})
        return replace(fit, spec=spec, job=job(fit.job.region, id="edited"))

    for old, new, groups in [
        ('label = "', 'label = "New ', [3]),
        ("I * (beta", "2 * I * (beta", [2, 1]),
        (", 6, 2)", ", 6, 3)", [2, 1]),  # a prior
    ]:
        batch = [*fits[:2], with_text(fits[2], old, new)]
        assert [len(group) for group in choice.rankable_groups(batch)] == groups
        shown = words(models_side_by_side([fits[0], with_text(fits[0], old, new)]))
        assert ("Which model do the data favour?" in shown) == (len(groups) == 2)


def test_the_default_choice_is_the_newest_set_of_regions_with_one_fit_for_each():
    jobs = [
        job("A", "flatten"), job("A", status="failed", id="failed"), job("A", id="new"),
        job("B", data="other"), job("B"), job("A", id="old"),
    ]  # fmt: skip
    assert [one.id for one in choice.default_choice(jobs)] == ["new", "sir-B"]
    assert [one.id for one in choice.default_choice(jobs, like="old")] == ["old", "sir-B"]


def test_the_table_downloads_at_full_precision_and_runs_no_formula(fits):
    rows = list(csv.DictReader(io.StringIO(table_csv(fits).lstrip("\ufeff"))))
    assert rows[2]["region"] == "'=<b>x</b>"
    assert float(rows[0]["beta_q975"]) == fits[0].result.parameters["beta"].q975
    assert float(rows[1]["steepness_median"]) == fits[1].result.extrapolation.steepness.median


def test_a_day_that_may_never_come_is_an_open_ended_date(fits):
    staged = stored(PROVINCES[0], "staged", particles=60, max_generations=2, population=1e6)
    assert "Through time" in words(page(staged)) and "Rt = 1" in json.dumps(charts(page(staged)))
    name, weights = "day_Rt_below_1", np.full(60, 1 / 60)

    def with_days(never):
        days = np.r_[np.full(60 - never, 10.0), np.full(never, np.nan)]  # as the store gives it
        changes = {
            "particles": {name: days},
            "weights": weights,
            "parameters": {name: estimate(days, weights)},
        }
        return replace(staged, result=staged.result.model_copy(update=changes))

    assert staged.result.start.isoformat() == "2020-01-22"
    assert "1 February 2020 or later" in words(estimates(with_days(15)))
    assert "25% of the weight" in words(marginals(with_days(15)))
    assert max(charts(marginals(with_days(15)))[0]["data"][0]["y"]) == 0.75
    assert "Not in this window" in words(estimates(with_days(60)))
    assert not charts(marginals(with_days(60)))
    assert "1 February 2020 or later" in words(models_side_by_side([fits[0], with_days(15)]))


def test_the_fit_page_recommends_staged_only_where_a_fit_has_missed():
    store, regions = Store(), [one.region for one in PROVINCES[:2]]
    for one, fixed in zip(PROVINCES, ({"gamma": 0.4}, {}), strict=False):
        spec = make_spec(named_model("sir"), method="least-squares", draws=300, fixed=fixed)
        run_here(store, [store.submit(spec, one, data="simulated").id], lambda _: None, None)
    shown = recommendation(Form("simulated", regions, settings={"end": "2020-03-20"}))
    assert f"missed the data in {regions[0]}." in words(shown)
    assert "model=staged" in shown.children[-1].href and "end=2020-03-20" in shown.children[-1].href
    assert recommendation(Form("simulated", regions[1:])) is None


def test_compare_gives_a_region_its_colour_on_fit_and_names_every_point(fits):
    results = {one.job.region: one.result for one in fits[:2]}
    form = Form("simulated", [one.region for one in PROVINCES[::-1]])
    on_fit = preview.curves(form, preview.check(form, load_dataset("simulated")), "cases")
    on_compare = regions.infection_curves(
        results, True, "active cases", {name: name for name in results}
    )
    first, second = (
        {(trace["name"], trace["line"]["color"]) for trace in chart["data"]}
        for chart in (on_fit, on_compare)
    )
    assert len(second) == 2 and second < first
    crowded = {one.region: fits[0].result for one in PROVINCES[:6]}
    notes = regions.steepness_against_pool(crowded, "", 400)["layout"]["annotations"]
    assert {note["text"] for note in notes} >= set(crowded)


def test_two_methods_on_one_model_are_said_to_agree_only_where_their_intervals_overlap(fits):
    own = fits[0]
    rival = replace(own, job=job(own.job.region, method="mcmc", id="rival"))
    rival = replace(rival, result=own.result.model_copy(update={"method": "mcmc"}))
    assert "ABC-SMC and ABC-MCMC agree on the 3 parameters" in str(agreement([own, rival]))
    far = own.result.parameters | {"S0": estimate(np.array([1e6, 2e6]), np.array([0.5, 0.5]))}
    rival = replace(rival, result=rival.result.model_copy(update={"parameters": far}))
    assert "disagree on “Susceptible pool" in str(models_side_by_side([own, rival]))
