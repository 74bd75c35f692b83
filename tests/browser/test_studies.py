"""Three of the studies. Chandra's is one of the walks in test_walks.py."""

import re
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.browser.gestures import scroll_through, unfold

STUDY_MS = 600_000  # only a guard against hangs


def run(page, server, key):
    page.goto(f"{server.url}/studies")
    card = page.locator(f"#study-{key}")
    card.get_by_role("button", name="Run the study").click()
    expect(card.locator("table")).to_be_visible(timeout=STUDY_MS)
    return card


def computed(card, name):
    """The numbers in our column of a row."""
    text = card.locator("tbody tr", has_text=name).first.locator("td").last.inner_text()
    return [float(n.replace(",", "")) for n in re.findall(r"\d[\d,.]*(?![\d%])", text)]


def test_collins(page, server, reference_data):
    card = run(page, server, "collins")
    assert computed(card, "R0") == [pytest.approx(1.114, abs=0.005)]
    expect(card).to_contain_text("1.1165")
    scroll_through(page)
    expect(card).to_contain_text("Residual sum of squares")
    ticks = card.locator(".chart").last.locator(".xtick text")
    spans = sorted((box["x"], box["width"]) for box in (t.bounding_box() for t in ticks.all()))
    assert len(spans) > 2 and all(x + width < after for (x, width), (after, _) in pairwise(spans))
    expect(card.locator(".chart").first.locator(".legend")).to_contain_text("Best fit")
    page.reload()
    expect(card.locator("table")).to_be_visible()
    page.get_by_role("link", name="Models", exact=True).click()
    expect(card).to_have_count(0)
    page.get_by_role("link", name="Studies").click()
    expect(card.locator("table")).to_be_visible()


def test_drake(page, server):
    card = run(page, server, "drake")
    assert computed(card, "Infectious at large")[0] == pytest.approx(605, rel=0.12)
    scroll_through(page)
    expect(card.locator(".js-plotly-plot")).to_have_count(4)
    expect(card).to_contain_text("A constant 7-day period")


def test_tredennick_and_drake(page, server):
    card = run(page, server, "tredennick")
    _, low, high = computed(card, "Transmission rate")
    assert 0.4 < low < 0.657 < high < 1.1
    card.get_by_role("link", name="See the whole fit").click()
    unfold(page, "Chains")
    unfold(page, "The distance from the data")
    expect(page.locator("#result-chains")).to_contain_text("R-hat")
    scroll_through(page)
    for words in ("Suggested epsilon", "growth starts", "of steps accepted", "True value"):
        expect(page.locator("main")).to_contain_text(words)
