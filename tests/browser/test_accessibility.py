"""axe-core finds nothing serious on any page, in either theme, on a desktop and on a phone."""

import time
from importlib.resources import files

import pytest
from playwright.sync_api import expect

from components.shell import PAGES, find_page
from data.datasets import load_dataset
from tests.browser.gestures import scroll_through
from tests.servers import Server

AXE = files("axe_playwright_python").joinpath("axe.min.js").read_text(encoding="utf-8")
PASSWORD = "a long enough password"
VIEWS = [(1440, "light"), (390, "dark")]
BUSY = "[data-dash-is-loading]#page, [aria-busy=true], .dash-graph--pending, .stale"
FAULTS = """async () => {
    const { violations } = await axe.run({ resultTypes: ["violations"] });
    const faults = violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    const { scrollWidth, clientWidth } = document.documentElement;
    return scrollWidth > clientWidth ? [...faults, "The page scrolls sideways"] : faults;
}"""
# Each address, and the last part of its page to arrive.
STATES = {
    "/?data=boarding-school": "#explore-fit",
    "/fit?data=boarding-school&particles=100": "#fit-curves .point",
    "/fits/{first}": "#fit-forecast .forecast-headline",
    "/fits/{first}/scenarios": "#scenario-curve .legend",
    "/compare?fit={first}&fit={second}": ".thumbnails .plot",
    "/studies?drake=run": "#study-drake table",
    "/now": "#now-table svg",
    "/forecast": "#forecast-past .legend",
    "/models": ".model-parameters",
    "/models?copy=seir": "#models-live [data-line]",
    "/no/such/page": ".empty-state",
    "/data": "#data-upload input",
}


@pytest.fixture
def guarded(home):
    env = {"FLATCURVE_PASSWORD": PASSWORD}
    with Server(home, "--processes", "1", env=env, token=PASSWORD) as server:
        yield server


def faults(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE)  # the pages' policy would refuse a script element
    return page.evaluate(FAULTS)


def audit(page, ready):
    expect(page.locator(ready).first).to_be_attached()
    for width, theme in VIEWS if page.viewport_size["width"] == VIEWS[0][0] else VIEWS[::-1]:
        page.set_viewport_size({"width": width, "height": 900})
        page.emulate_media(color_scheme=theme)
        expect(page.locator(BUSY)).to_have_count(0)
        scroll_through(page)
        # Charts take a while to follow a new width. A real fault stays.
        deadline = time.monotonic() + 120
        while found := faults(page):
            assert time.monotonic() < deadline, f"{page.url}, {width} px, {theme}: {found}"
            page.wait_for_timeout(300)


def test_no_page_has_a_serious_fault(page, guarded):
    assert {find_page(address.partition("?")[0])[0] for address in STATES} >= set(PAGES)
    regions = load_dataset("simulated").region_names[:2]
    first, second = guarded.submit(
        data="simulated", regions=regions, end="2020-02-15", particles=100, max_generations=5
    )
    page.goto(f"{guarded.url}/login")
    audit(page, "#password")
    page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert "label: <input>" in faults(page)  # so the audit can fail
    page.get_by_label("Password or token").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator("#explore-lead [data-line]").first).to_be_attached()
    assert [guarded.finished(id)["status"] for id in (first, second)] == ["done", "done"]

    for address, ready in STATES.items():
        address = address.format(first=first, second=second)
        page.evaluate("(address) => dash_clientside.shell.open(address)", address)
        audit(page, ready)
    page.get_by_label("paste cells").fill("date,new cases\n2024-05-18,3\n2024-05-19,7")
    page.get_by_role("button", name="Read the pasted cells").click()
    audit(page, "#data-region-view .main-svg")


def test_the_keyboard_works_dropdowns_and_radio_buttons(page, server):
    page.goto(f"{server.url}/fit?data=simulated&region=Ambrevale")
    views = page.get_by_role("radiogroup").get_by_role("radio")
    views.first.press("ArrowDown")
    expect(views.nth(1)).to_be_checked()
    page.locator("#fit-model").press("Tab")
    expect(page.locator("#fit-method")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("option", name="Least squares")).to_be_visible()
