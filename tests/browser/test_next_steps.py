"""The model that the Fit page preselects, and the steps that a doubtful fit offers."""

import re

import pytest
from playwright.sync_api import expect

from flatcurve.jobs.store import Store
from tests.browser.gestures import choose, scrolled_to, unfold
from tests.browser.test_fit import box
from tests.jobs.doubtful_fits import as_released, collapsed, fitted, missing_the_end


@pytest.fixture
def store(server, monkeypatch):
    monkeypatch.setenv("FLATCURVE_HOME", str(server.home))
    return Store()


def step(page, name):
    """Press the button, and return the id of the fit that opens."""
    before = page.url
    page.get_by_role("button", name=name).click()
    expect(page).not_to_have_url(before)
    return page.url.rpartition("/")[2]


def test_the_model_follows_the_counts_until_one_is_picked(page, server):
    model, why = page.locator("#fit-model"), page.locator("#fit-why")
    page.goto(f"{server.url}/fit?data=simulated&region=Ambrevale")
    expect(why).to_contain_text("Why sir: these counts were simulated from it")
    choose(page, "#fit-data", "Boarding school")
    expect(why).to_contain_text("large share of the population")
    expect(model).to_contain_text("flatten")
    box(page, "population").fill("1000000")
    page.keyboard.press("Enter")
    expect(model).to_contain_text("staged")
    expect(page).to_have_url(re.compile("population=1000000"))
    page.reload()
    expect(why).to_contain_text("Why staged")
    assert "model=" not in page.url

    choose(page, "#fit-model", re.compile("^seir"))
    expect(page).to_have_url(re.compile("model=seir"))
    expect(why).to_be_hidden()
    choose(page, "#fit-data", "Simulated provinces")
    expect(page.locator("#fit-submit")).to_have_text("Fit 12 regions")
    expect(model).to_contain_text("seir")
    for named in ("model=sir", "beta.high=3"):
        page.goto(f"{server.url}/fit?data=boarding-school&{named}")
        expect(page).to_have_url(re.compile("region=Boarding.*model=sir"))


def test_a_collapsed_sample_is_fitted_again_with_more_particles(page, server, store):
    page.goto(f"{server.url}/fits/{collapsed(store, seed=101)}")
    expect(page.get_by_role("heading", name="The counts")).to_be_visible()
    id = step(page, "Fit with 1,000 particles")
    expect(page.locator("#result-estimates")).to_be_visible()
    assert (store.request(id)[0].particles, store.request(id)[0].seed) == (1000, 101)


def test_a_miss_leads_to_the_days_before_it_to_now_and_to_the_suited_model(page, server, store):
    id = missing_the_end(store, fitted(store, seed=102))
    page.goto(f"{server.url}/fits/{id}")
    section = unfold(page, "The model's steepness")
    section.get_by_text("Show the model's curve").click()
    curve = scrolled_to(section.locator(".plot")).locator(".main-svg").first
    expect(curve).to_have_attribute("width", re.compile(r"^1\d{3}"))
    shorter = step(page, "Fit up to 13 March 2020")
    expect(page.locator("#result-provenance")).to_contain_text("to 13 March 2020")
    assert shorter != id
    page.go_back()
    page.get_by_role("link", name="See today's trend on Now").click()
    expect(page.locator("#now-headline")).to_contain_text("Lorrowdene")

    (school,) = server.submit(data="boarding-school", model="sir", method="least-squares", seed=102)
    server.finished(school)
    page.goto(f"{server.url}/fits/{missing_the_end(store, school)}")
    suited = step(page, "Fit the flatten model")
    expect(page.locator(".page-header")).to_contain_text("Model flatten · ABC-SMC")
    store.cancel(suited)


def test_a_corrected_fit_is_refitted_from_its_page_and_from_compare(page, server, store):
    old, other = (
        as_released(store, fitted(store, region=region, seed=103), engine="tau")
        for region in ("Ambrevale", "Corvantis")
    )
    page.goto(f"{server.url}/fits/{old}")
    fresh = step(page, "Refit")
    expect(page.locator("#result-estimates")).to_be_visible()
    expect(page.locator("main")).not_to_contain_text("has been corrected")

    page.goto(f"{server.url}/compare?fit={old}&fit={other}")
    step(page, "Refit")
    assert fresh in page.url and other not in page.url
    expect(page.locator(".thumbnails > *")).to_have_count(2)
    expect(page.locator("main")).not_to_contain_text("has been corrected")
