"""The Explore page as a teacher uses it."""

import csv
import io
import re
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

from flatcurve.data.datasets import load_dataset
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.scoring.early_rejection import score_function
from flatcurve.models.catalog import library_names, named_model
from flatcurve.models.simulation import simulate
from tests.browser.gestures import choose, downloaded, saved


@pytest.fixture
def explore(page, server):
    def open_with(query=""):
        page.goto(f"{server.url}/?{query}")
        expect(page.locator("#explore-page")).to_have_attribute("aria-busy", "false")
        expect(page.locator("#explore-lead [data-line]").first).to_be_attached()

    return open_with


def readout(page, name):
    return page.locator(f"#readout-{name} .readout-value")


def line(page, name):
    return page.locator(f"#chart-infectious [data-line={name}]")


def box(page, name):
    return page.locator(f"#explore-{name}-value")


def enter(page, name, text):
    box(page, name).fill(text)
    box(page, name).press("Enter")


def test_dragging_flattens_the_curve_against_the_pinned_one_with_no_request(page, explore):
    explore()
    expect(page.locator("h1")).to_have_text("233,000 people are infectious at the peak, on day 40.")
    figures = {"R0": "2.5", "peak-size": "233,488", "peak-day": "39.7", "herd-immunity": "60%"}
    for name, text in (figures | {"total-infected": "892,646"}).items():
        expect(readout(page, name)).to_have_text(text)
    before = line(page, "infectious").get_attribute("d")
    page.wait_for_load_state("networkidle")
    requests = []
    page.on("request", lambda request: requests.append(request.url))

    track = page.get_by_role("slider", name="Effective contact rate").bounding_box()
    height = track["y"] + track["height"] / 2
    page.mouse.move(track["x"] + track["width"] / 2, height)
    page.mouse.down()
    page.mouse.move(track["x"] + track["width"] * 0.41, height, steps=5)

    expect(page.locator("#explore-sentence")).to_contain_text("later than if we do nothing")
    expect(line(page, "infectious")).not_to_have_attribute("d", before)
    expect(line(page, "pinned")).to_have_attribute("d", before)
    page.mouse.up()
    expect(page).to_have_url(re.compile(r"contact_rate=0\.3\d*&pin\.contact_rate=0\.5$"))
    page.wait_for_timeout(300)  # time for a request to start, were there to be one
    assert requests == []


def test_the_address_restores_everything_and_reset_clears_it(page, explore):
    explore()
    enter(page, "distancing-cut", "30")
    enter(page, "contact_rate", "0,6")
    expect(readout(page, "R0")).to_have_text("3")
    pin = page.get_by_role("button", name="Pin this curve")
    pin.click()
    expect(pin).to_be_disabled()  # in the frame that rescales the axis, which moves both curves
    expect(line(page, "pinned")).to_have_attribute("d", line(page, "infectious").get_attribute("d"))
    expect(box(page, "care-capacity")).to_have_value("100,000")
    enter(page, "N", "20,000")
    enter(page, "distancing-start", "100")
    expect(box(page, "distancing-end")).to_have_value("101")
    page.get_by_role("switch").check()
    expect(page).to_have_url(re.compile("random-runs=20"))
    expect(page.locator("#chart-infectious [data-run]")).to_have_count(20)
    drawn = "(paths) => paths.map((path) => path.getAttribute('d'))"
    before = page.locator("#chart-infectious path").evaluate_all(drawn)

    page.reload()
    expect(page.locator("#chart-infectious [data-run]")).to_have_count(20)
    assert page.locator("#chart-infectious path").evaluate_all(drawn) == before
    page.get_by_role("button", name="Reset").click()
    expect(readout(page, "peak-size")).to_have_text("233,488")
    expect(page).to_have_url(re.compile(r"\?model=flatten$"))


def test_the_figures_outlast_the_chart(page, explore):
    explore("chart-days=30")
    expect(readout(page, "total-infected")).to_have_text("892,646")
    expect(page.locator("#explore-notes")).to_contain_text("runs past the chart")
    explore("contact_rate=0.22")
    expect(box(page, "chart-days")).to_have_value("730")
    explore("distancing-cut=50")
    expect(page.locator("#explore-sentence")).to_contain_text("rebound")


def test_bad_values_are_explained(page, explore):
    explore("contact_rate=<b>fast</b>&recovery_delay=4")
    expect(page.locator("#explore-notices")).to_contain_text("a number, not '<b>fast</b>'")
    expect(readout(page, "R0")).to_have_text("2")
    for text, complaint in [("-3", "least allowed is 1"), ("2.5", "whole"), ("", "Type a number")]:
        enter(page, "N", text)
        expect(page.locator("#explore-N-problem")).to_contain_text(complaint)
    enter(page, "N", "5")
    expect(page.locator("#explore-sentence")).to_contain_text("(S) would start with -5 people")
    expect(readout(page, "peak-size")).to_be_hidden()
    enter(page, "N", "1e3")
    expect(readout(page, "peak-size")).to_be_visible()


def test_each_arrow_key_moves_a_slider(page, explore):
    explore("I0=1")
    page.get_by_role("slider", name="Initial cases").focus()
    for key, value in [("ArrowRight", "2"), ("ArrowRight", "3"), ("ArrowLeft", "2")]:
        page.keyboard.press(key)
        expect(box(page, "I0")).to_have_value(value)


def test_the_curves_and_charts_download(page, explore):
    explore("contact_rate=0.4&pin.contact_rate=0.5")
    text = downloaded(page, "Download CSV").decode()
    rows = list(csv.DictReader(io.StringIO(text)))
    for column, rate in [("I", 0.4), ("pinned infectious", 0.5)]:
        expected = simulate(named_model("flatten"), {"contact_rate": rate}, engine="ode", days=240)
        found = [float(row[column]) for row in rows]
        np.testing.assert_allclose(found, expected["I"][0], rtol=1e-5, atol=1e-6)
    chart = page.locator("#chart-infectious")
    assert saved(chart.get_by_text("PNG")).path().read_bytes().startswith(b"\x89PNG")
    picture = ElementTree.parse(saved(chart.get_by_text("SVG")).path()).getroot()
    assert {"People infectious", "Do nothing"} <= set(picture.itertext())


def table(download):
    return list(csv.DictReader(io.StringIO(download.path().read_text())))


def typed_and_clicked(page, name, text, label):
    """From a script, so that the box keeps the focus and no frame comes between the two."""
    box(page, name).select_text()
    page.keyboard.type(text)
    page.get_by_role("button", name=label).first.evaluate("(button) => button.click()")


def test_what_is_saved_or_shared_has_the_value_that_was_just_typed(page, explore):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    explore("random-runs=3")
    with page.expect_download() as download:
        typed_and_clicked(page, "I0", "77", "Download CSV")
    first = table(download.value)[0]
    assert first["I"] == first["run 3 infectious"] == "77"
    with page.expect_download() as download:
        typed_and_clicked(page, "distancing-cut", "35%", "as SVG")
    assert "35% fewer contacts" in download.value.path().read_text()
    typed_and_clicked(page, "care-capacity", "1234", "Copy link")
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert "care-capacity=1234" in page.evaluate("navigator.clipboard.readText()")


def test_the_csv_names_both_diseases_and_holds_the_overlay(page, explore):
    explore("disease=sars&beside-disease=influenza&data=boarding-school")
    rows = table(saved(page.get_by_role("button", name="Download CSV")))
    assert rows[9]["SARS, 2003 infectious"] == rows[9]["I"] == rows[9]["modelled active cases"]
    assert rows[9]["Influenza infectious (pinned)"] == rows[9]["pinned infectious"] != rows[9]["I"]
    assert max(int(row["observed active cases"] or 0) for row in rows) == 293


def test_only_the_unflattened_curve_is_called_do_nothing(page, explore):
    explore()
    chart, sentence = page.locator("#chart-infectious svg"), page.locator("#explore-sentence")
    typed_and_clicked(page, "contact_rate", "0.3", "Pin this curve")
    enter(page, "contact_rate", "0.5")
    expect(sentence).to_contain_text("sooner than the pinned one")
    expect(chart).to_contain_text("Pinned")
    enter(page, "contact_rate", "0.3")
    enter(page, "distancing-cut", "20")
    expect(sentence).to_contain_text("than with no distancing")
    expect(chart).to_contain_text("No distancing")
    page.get_by_role("button", name="Reset").click()
    expect(chart).to_contain_text("Do nothing")
    enter(page, "recovery_delay", "9")
    expect(sentence).to_contain_text("than the pinned one")


def test_distancing_cuts_a_models_own_rt(page, explore):
    explore("model=staged&control_day=120&distancing-cut=60&distancing-start=5&random-runs=2")
    rows = table(saved(page.get_by_role("button", name="Download CSV")))
    assert float(rows[5]["Rt"]) == pytest.approx(0.4 * float(rows[4]["Rt"]), rel=1e-3)


def test_a_share_takes_a_percentage_and_a_rate_does_not(page, explore):
    explore("model=staged")
    enter(page, "latent_share", "35 %")
    expect(box(page, "latent_share")).to_have_value("0.35")
    enter(page, "doubling_time", "35%")
    expect(page.locator("#explore-doubling_time-problem")).to_contain_text("Type a number")


def test_every_library_model_opens_with_its_sliders_and_charts(page, explore):
    explore("model=seir")
    for name in library_names():
        model = named_model(name)
        page.evaluate("(name) => dash_clientside.shell.open(`/?model=${name}`)", name)
        expect(page.locator(".explore-results")).to_contain_text(f"{model.description.title}. ")
        expect(page.locator("#explore-page")).to_have_attribute("aria-busy", "false")
        expect(page.locator("h1")).to_contain_text("infectious")
        for parameter in model.description.parameters:
            idle = name.startswith("drifting") and parameter.endswith("regularity")
            expect(box(page, parameter)).to_have_count(0 if idle else 1)
        for chart in model.description.charts:
            section = page.locator(".live-chart").filter(has_text=chart.title).last
            expect(section.locator("[data-line]")).to_have_count(len(chart.series))
        assert "NaN" not in page.inner_html("#explore-page")
        if name in ("sir", "wuhan"):
            expect(page.locator("#readout-R0, #readout-herd-immunity")).to_have_count(0)


def test_a_drifting_model_draws_its_median_path_and_drifts_in_realizations(page, explore):
    explore("model=drifting")
    expect(page.locator("#explore-sentence")).to_contain_text("median path")
    expect(box(page, "volatility")).to_be_hidden()
    page.locator("#explore-realizations").check()
    expect(box(page, "volatility")).to_be_visible()
    expect(page.locator("#explore-sentence")).to_contain_text("the thin ones drift")


def test_a_models_own_capacities_replace_the_example(page, explore):
    explore("model=hospital")
    run = simulate(named_model("hospital"), {}, engine="ode", days=400)
    for need, capacity in [("H", "ward_capacity"), ("C", "critical_capacity")]:
        short = int(readout(page, f"days-over-{capacity}").inner_text())
        assert short == pytest.approx((run[need] > run[capacity]).sum(), abs=1)
    expect(page.locator("#readout-days-over, [data-line=capacity]")).to_have_count(0)
    enter(page, "ward_beds", "1000")
    expect(page.locator("#explore-sentence")).to_contain_text(
        "Ward beds: enough. Intensive-care beds: short for"
    )


def test_fitting_by_hand_and_handing_over(page, explore):
    explore()
    choose(page, "#explore-data", "Boarding school")
    expect(box(page, "N")).to_have_value("763")
    enter(page, "contact_rate", "1.96")
    enter(page, "recovery_delay", "2.105")
    expect(page.locator("#explore-error")).to_have_text("18.5")
    address = urlsplit(page.get_by_role("link", name="Let the machine").get_attribute("href"))
    assert address.path == "/fit"
    wanted = {"data": ["boarding-school"], "method": ["least-squares"], "population": ["763"]}
    assert wanted.items() <= parse_qs(address.query).items()

    choose(page, "#explore-model", "Stochastic SIR")
    expect(box(page, "S0")).to_be_visible()
    page.go_back()
    expect(page.locator("#explore-error")).to_have_text("18.5")
    page.get_by_text("Dates, source and notes").click()
    page.fill("#explore-to", "1978-01-02")
    page.get_by_role("button", name="Use these dates").click()
    expect(page.locator("#explore-window")).to_contain_text("first date must come before")
    page.fill("#explore-to", "1978-01-30")
    page.get_by_role("button", name="Use these dates").click()
    expect(page.locator("#explore-fit")).to_have_attribute("href", re.compile("end=1978-01-30"))
    expect(box(page, "contact_rate")).to_have_value("1.96")


def test_the_error_of_the_published_hubei_fit(page, explore, reference_data):
    data = "data=china-2020&region=Hubei&to=2020-03-09"
    explore(f"{data}&N=11000000&contact_rate=2.0316&recovery_delay=0.54955")
    expect(page.locator("#explore-error")).to_have_text("8,287")


@pytest.mark.parametrize(
    ("name", "data", "start"),
    [
        ("sir", "simulated", None),
        ("sir", "china-2020", "2020-02-01"),
        ("hubei", "china-2020", None),
    ],
)
def test_the_error_is_the_one_that_least_squares_minimises(
    page, explore, request, name, data, start
):
    if data != "simulated":
        request.getfixturevalue("reference_data")
    model, dataset = named_model(name), load_dataset(data)
    region = dataset.default_regions[0]
    spec = make_spec(model, method="least-squares", start=start)
    problem = prepare(spec, dataset.observations(region))
    values = {free: np.array([model.defaults[free]]) for free in problem.priors}
    (error,) = score_function(problem, "ode")(values, np.zeros(1, dtype=np.uint64), np.inf)
    explore(f"model={name}&data={data}&from={start or ''}")
    shown = float(page.inner_text("#explore-error").replace(",", ""))
    assert shown == pytest.approx(error, rel=0.005)


def test_a_phone_shows_a_curve_and_a_slider_and_does_not_scroll_sideways(page, explore):
    page.set_viewport_size({"width": 390, "height": 700})
    explore()
    expect(line(page, "infectious")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("slider").first).to_be_in_viewport(ratio=1)
    page.get_by_role("slider", name="Distancing ends").scroll_into_view_if_needed()
    expect(line(page, "infectious")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_users_model_needs_no_roles_and_its_text_stays_text(page, server, explore):
    folder = server.home / "models"
    folder.mkdir(exist_ok=True)
    (folder / "decay.toml").write_text("""
        name = "decay"
        title = "<i>Decay</i>"
        parameters.constructor = { label = "<b>Rate</b>", default = 0.1, range = [0, 1] }
        compartments.X = { label = "<img src=x>", initial = 100 }
        transitions = [{ name = "loss", from = "X", rate = "constructor" }]
    """)
    try:
        explore("model=decay&random-runs=5")
        expect(page.locator("h1")).to_have_text("<i>Decay</i>")
        expect(page.locator("#explore-lead svg")).to_contain_text("<img src=x>")
        expect(page.locator("#explore-lead [data-run]")).to_have_count(5)
        page.get_by_role("slider", name="<b>Rate</b>").press("End")
        expect(page).to_have_url(re.compile("constructor=1"))
    finally:
        (folder / "decay.toml").unlink()


def test_a_disease_sets_the_delay_of_a_model_with_timing(page, explore):
    explore("model=staged&set.delay=9")
    expect(box(page, "delay")).to_have_value("9")
    choose(page, "#explore-disease", "Ebola")
    expect(box(page, "delay")).to_have_value("10.3")


def test_a_disease_sets_the_sliders_and_follows_to_another_model(page, explore):
    explore("contact_rate=0.9&N=5000")
    choose(page, "#explore-disease", "Measles")
    expect(readout(page, "R0")).to_have_text("15")
    expect(box(page, "recovery_delay")).to_have_value("11.7")
    expect(box(page, "N")).to_have_value("5,000")
    enter(page, "contact_rate", "0.2")
    page.get_by_role("button", name="Reset").click()
    expect(readout(page, "R0")).to_have_text("15")
    choose(page, "#explore-model", "SEIR, with a latent period")
    expect(box(page, "latent_period")).to_have_value("5.2")
    expect(readout(page, "R0")).to_have_text("15")
    expect(page).to_have_url(re.compile("disease=measles"))
    choose(page, "#explore-model", "Wuhan")
    expect(page.locator("#explore-preset")).to_contain_text("cannot be set to Measles")


def test_a_point_may_mark_the_thousands_of_people_but_not_of_a_rate(page, explore):
    explore()
    for name, typed, taken in [
        ("Population", "90.000", "90,000"),
        ("Population", "1.200.000", "1,200,000"),
        ("Healthcare capacity", "5.000", "5,000"),
        ("Effective contact rate", "1.250", "1.25"),
    ]:
        box = page.get_by_role("textbox", name=name)
        box.fill(typed)
        box.press("Enter")
        expect(box).to_have_value(taken)


def test_an_automatic_capacity_does_not_replace_one_that_is_being_typed(page, explore):
    explore()
    capacity = page.get_by_role("textbox", name="Healthcare capacity")
    capacity.fill("5000")
    page.get_by_role("slider", name="Population").evaluate(
        """async (track) => {
            track.value = 0;
            track.dispatchEvent(new Event("input"));
            for (let n = 0; n < 30; n++) await new Promise(requestAnimationFrame);
        }"""
    )
    assert capacity.input_value() == "5000"
    capacity.press("Enter")
    expect(capacity).to_have_value("5,000")
