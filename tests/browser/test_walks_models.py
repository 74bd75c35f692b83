"""Two walks through models. Each starts at the first page, and goes on by clicks alone."""

import re

from playwright.sync_api import expect

from tests.browser.gestures import choose
from tests.browser.test_walks import FIT_MS, go_to, numbers, type_in
from tests.servers import wait_for


def test_show_influenza_beside_measles_and_share_the_link(page, server):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(server.url)
    choose(page, "#explore-disease", "Measles")
    choose(page, "#explore-beside-disease", "Influenza")
    # Each peak is 1 − (1 + ln R0) / R0 of a million, for an R0 of 15 and of 1.28.
    title, sentence = page.locator("h1"), page.locator("#explore-sentence")
    expect(title).to_contain_text("Measles peaks at 753,000")
    expect(sentence).to_contain_text("Influenza peaks at 25,900")
    expect(page.locator("#readout-R0")).to_contain_text("Influenza: 1.28")
    expect(page.locator("#explore-lead")).to_contain_text(re.compile("Influenza.*Measles", re.S))

    type_in(page.locator("#explore-contact_rate-value"), "0.5")
    expect(title).to_contain_text("Measles (changed)")
    page.get_by_role("button", name="Copy link").click()
    shared = wait_for(lambda: page.evaluate("navigator.clipboard.readText()"))
    seen = title.inner_text()
    page.goto("about:blank")
    page.goto(shared)
    expect(title).to_have_text(seen)
    page.get_by_role("button", name="Reset").click()
    expect(title).to_contain_text("Measles peaks at 753,000")
    expect(sentence).to_contain_text("Influenza peaks at 25,900")


def fit_with(page, settings):
    page.locator("#fit-advanced:not([open]) > summary").click()
    for label, value in settings.items():
        type_in(page.get_by_role("textbox", name=label, exact=True), value)
    page.get_by_role("button", name="Fit 1 region").click()
    page.get_by_role("link", name="Open the fit").click()
    expect(page.locator("#result-estimates")).to_be_attached(timeout=FIT_MS)


def test_add_seasons_to_a_model_fit_it_by_abc_and_by_the_filter_and_compare(page, server):
    page.goto(server.url)
    go_to(page, "Models")
    page.get_by_role("link", name="Copy and edit").click()
    page.get_by_role("button", name="Add seasons").click()
    expect(page.get_by_role("slider", name="Strength of the seasons")).to_be_visible()
    page.reload()
    page.get_by_role("button", name="Add a likelihood").click()
    equations = page.locator("#models-portrait")
    expect(equations).to_contain_text(re.compile("season_strength.*NegativeBinomial", re.S))
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_role("link", name="Fit it").click()
    choose(page, "#fit-data", "Boarding school")
    fit_with(page, {"Particles": "100", "Stop at acceptance": "0.05"})
    page.get_by_role("link", name="Change settings").click()
    page.get_by_text("Advanced settings", exact=True).click()
    choose(page, "#fit-method", "Particle filter")
    fit_with(page, {"Particles in each filter": "100", "Filters": "80"})

    page.get_by_role("link", name="Compare with ABC-SMC").click()
    both = page.locator(".side-by-side")
    expect(both.locator(".result-summary")).to_contain_text("Particle filter and ABC-SMC agree")
    expect(both.locator("tr", has_text="Strength of the seasons")).to_be_visible()
    # The school's sick bay emptied within days, whichever method is asked.
    periods = both.locator("tr", has_text="Infectious period").locator("td")
    assert all(1 < numbers(periods.nth(column))[0] < 4 for column in (1, 2))
