"""A particle fit, from the form to its result."""

import re

from playwright.sync_api import expect

from tests.browser.gestures import choose, saved, scrolled_to, unfold
from tests.browser.test_fit import ONE, box, submit


def test_a_drifting_model_brings_its_method_and_leads_to_a_result(page, server):
    page.goto(f"{server.url}{ONE}&model=sir&end=2020-02-25&seed=161")
    choose(page, "#fit-method", "Particle filter")
    expect(page.locator("#fit-plan")).to_contain_text("needs a likelihood")
    choose(page, "#fit-method", "ABC-MCMC")
    page.click("#fit-series .dash-dropdown")
    page.get_by_role("option", name="Confirmed cases").click()
    page.keyboard.press("Escape")
    expect(page).to_have_url(re.compile("series=cases"))

    for model, method in [
        ("drifting:", "Particle"),
        ("seir", "ABC-SMC"),
        ("drifting:", "Particle"),
    ]:
        choose(page, "#fit-model", re.compile(f"^{model}"))
        expect(page.locator("#fit-method")).to_contain_text(method)
    expect(page.locator("#fit-distance")).to_be_hidden()
    for name, value in {"particle:particles": "200", "filters": "30"}.items():
        box(page, name).fill(value)
        page.keyboard.press("Enter")
        expect(page).to_have_url(re.compile(f"{name.rpartition(':')[2]}={value}"))
    page.reload()
    expect(box(page, "particle:particles")).to_have_value("200")
    expect(page.locator("#fit-series")).to_contain_text("Confirmed cases")

    page.get_by_role("button", name="Fit 1 region").click()
    page.get_by_role("link", name="Open the fit").click()
    expect(page.locator(".result-summary")).to_contain_text("Rt is")
    expect(page.locator("#result-filters")).to_contain_text("of 30")
    curves = scrolled_to(page.locator("#result-curves")).locator(".scatterlayer").first
    drawn = curves.inner_html()
    page.get_by_text("Log scale").first.click()
    expect(curves).not_to_have_js_property("innerHTML", drawn)
    page.get_by_text("Export", exact=True).click()
    assert b",Rt," in saved(page.get_by_role("link", name="Trajectories")).path().read_bytes()
    page.get_by_text("Export", exact=True).click()
    unfold(page, "Assumptions").get_by_role("link", name="Change the assumptions").click()
    expect(box(page, "filters")).to_have_value("30")


def test_a_running_filter_says_where_it_is_and_can_be_cancelled(page, server):
    row = submit(page, f"{server.url}{ONE}&model=drifting&particles=5000&filters=2000")
    expect(row).to_contain_text("Following the counts")
    row.get_by_role("button", name="Cancel").click()
    expect(row).to_contain_text("Stopped before it had anything to keep")
