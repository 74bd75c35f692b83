"""axe-core finds no fault on any page, unfolded, in either theme, on a desktop and on a phone."""

from importlib.resources import files

import pytest
from playwright.sync_api import expect

from flatcurve.components.shell import PAGES, find_page
from flatcurve.data.datasets import load_dataset
from tests.browser.gestures import scroll_through
from tests.servers import Server

AXE = files("axe_playwright_python").joinpath("axe.min.js").read_text(encoding="utf-8")
PASSWORD = "a long enough password"
WIDTHS, THEMES = (1440, 390), ("light", "dark")
OF_COLOUR = ["color-contrast", "link-in-text-block"]  # all that a theme can change
BUSY = "[data-dash-is-loading]#page, [aria-busy=true], .dash-graph--pending, .stale"
UNFOLD = "() => document.querySelectorAll('details').forEach((fold) => (fold.open = true))"
# Charts take some frames to follow a new width, and colours to fade into a new theme.
SETTLED = """() => {
    const isFitted = (chart) => Math.abs(chart._fullLayout.width - chart.clientWidth) <= 1;
    const charts = [...document.querySelectorAll(".dash-graph .js-plotly-plot")];
    return charts.filter((chart) => chart.checkVisibility()).every(isFitted)
        && !document.getAnimations().some((one) => one instanceof CSSTransition);
}"""
FAULTS = """async (rules) => {
    await new Promise(requestAnimationFrame); // Dash's markup is mended just before it is painted
    const only = rules ? { runOnly: rules } : {};
    const { violations } = await axe.run({ resultTypes: ["violations"], ...only });
    const faults = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
    const { scrollWidth, clientWidth } = document.documentElement;
    return scrollWidth > clientWidth ? [...faults, "The page scrolls sideways"] : faults;
}"""
# Each address, and the last part of its page to arrive.
STATES = {
    "/?data=boarding-school": "#explore-fit",
    "/fit?data=boarding-school&particles=100": "#fit-curves .point",
    "/fits/{first}": "#fit-forecast .forecast-headline",
    "/fits/{best}": "#result-cloud",
    "/fits/{chained}": "#result-chains",
    "/fits/{filtered}": "#result-filters",
    "/fits/{first}/scenarios": "#scenario-curve .legend",
    "/compare?fit={first}&fit={second}": ".thumbnails .plot",
    "/compare?fit={first}&fit={best}": ".side-by-side",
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


def faults(page, rules=None):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE)  # the pages' policy would refuse a script element
    return page.evaluate(FAULTS, rules)


def faults_in_every_view(page, ready):
    """It begins at the page's present width, so that the charts are drawn only twice."""
    expect(page.locator(ready).first).to_be_attached()
    page.evaluate(UNFOLD)
    found = []
    for width in WIDTHS if page.viewport_size["width"] == WIDTHS[0] else WIDTHS[::-1]:
        page.set_viewport_size({"width": width, "height": 900})
        expect(page.locator(BUSY)).to_have_count(0)
        scroll_through(page)
        for theme, rules in zip(THEMES, (None, OF_COLOUR), strict=True):
            page.emulate_media(color_scheme=theme)
            page.wait_for_function(SETTLED)
            found += [f"{page.url}, {width} px, {theme}: {one}" for one in faults(page, rules)]
    return found


def audit(page, ready):
    assert faults_in_every_view(page, ready) == []


def test_no_page_has_a_fault(page, guarded, tmp_path):
    assert {find_page(address.partition("?")[0])[0] for address in STATES} >= set(PAGES)
    regions = load_dataset("simulated").region_names[:2]
    small = {"data": "simulated", "regions": regions[:1], "end": "2020-02-15"}
    quick = small | {"particles": 100, "max_generations": 5}
    fits = dict(
        zip(("first", "second"), guarded.submit(**quick | {"regions": regions}), strict=True)
    )
    (fits["best"],) = guarded.submit(**small, method="least-squares", draws=100)
    (fits["chained"],) = guarded.submit(**small, method="mcmc", steps=100, burn_in=10, chains=2)
    (fits["filtered"],) = guarded.submit(**small, model="drifting", particles=100, filters=30)
    page.goto(f"{guarded.url}/login")
    audit(page, "#password")
    page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert "label: <input>" in faults(page)  # so the audit can fail
    page.get_by_label("Password or token").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator("#explore-lead [data-line]").first).to_be_attached()
    assert {guarded.finished(id)["status"] for id in fits.values()} == {"done"}

    found = []
    for address, ready in STATES.items():
        page.evaluate("(address) => dash_clientside.shell.open(address)", address.format(**fits))
        found += faults_in_every_view(page, ready)
    page.get_by_label("paste cells").fill("date,new cases\n2024-05-18,3\n2024-05-19,7")
    page.get_by_role("button", name="Read the pasted cells").click()
    found += faults_in_every_view(page, "#data-region-view .main-svg")
    report = tmp_path / "report.html"
    report.write_bytes(guarded.get(f"/api/v1/fits/{fits['best']}/report").content)
    page.goto(report.as_uri())
    found += faults_in_every_view(page, "#settings")
    assert not found, "\n".join(found)


def test_the_keyboard_works_dropdowns_and_radio_buttons(page, server):
    page.goto(f"{server.url}/fit?data=simulated&region=Ambrevale")
    views = page.get_by_role("radiogroup").get_by_role("radio")
    views.first.press("ArrowDown")
    expect(views.nth(1)).to_be_checked()
    page.locator("#fit-model").press("Tab")
    expect(page.locator("#fit-method")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("option", name="Least squares")).to_be_visible()
