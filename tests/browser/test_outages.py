"""A page says when its server fails it, and then catches up."""

import re

import pytest
from filelock import FileLock
from playwright.sync_api import expect

from flatcurve.jobs.store import Store
from tests.browser.gestures import choose, saved
from tests.browser.test_fit import ONE
from tests.jobs.requests_to_fit import ENDLESS, QUICK, body
from tests.servers import Server

CALLBACKS = re.compile("_dash-update-component")


@pytest.fixture
def page(page, console_errors):
    """The browser logs each failed request, and Dash each refused one."""
    yield page
    expected = re.compile(r"Failed to load resource|^\{message: Callback error|^Error: Callback")
    console_errors[:] = [text for text in console_errors if not expected.search(text)]


def test_every_open_page_outlasts_a_restart(page, home):
    def opened(path, sign):
        tab = page.context.new_page()
        tab.goto(first.url + path)
        expect(tab.locator(sign).first).to_be_visible()
        return tab

    with Server(home) as first:
        (endless,), (waiting,) = first.submit(**body(**ENDLESS)), first.submit(**body(**QUICK))
        queue = opened(f"{ONE}&particles=40&max_generations=2", f"[data-id='{waiting}']")
        result = opened(f"/fits/{waiting}", "#result-state")
        scenarios = opened(f"/fits/{waiting}/scenarios", "#scenario-state")
        compare = opened(f"/compare?fit={waiting}", "#compare-waiting .alert")
        explore = opened("/", "#readout-peak-size")
        sliders = opened("/", "#readout-peak-size")
        models = opened("/models", ".model-menu")
        expect(queue.locator("#fit-submit")).to_have_text("Fit 1 region")
        assert first.get("/api/v1/now?data=simulated&end=2020-02-08").ok
        (table,) = (home / "now").glob("*.json")
        table.unlink()
        # With the table's lock held, the server is killed in the middle of working it out.
        with FileLock(table.with_name(f"{table.stem[:2]}.lock")):
            now = opened("/now?data=simulated&end=2020-02-08", "#now-progress progress")
            first.kill()

    queue.click("#fit-submit")
    choose(explore, "#explore-disease", "Measles")
    sliders.get_by_role("switch", name="Show realizations").click()  # which needs another script
    models.locator(".model-menu").get_by_role("link", name="births").click()
    tabs = [queue, result, scenarios, compare, explore, sliders, models, now]
    for tab in tabs:
        expect(tab.locator(".refusal")).to_contain_text("The server cannot be reached")
    assert explore.locator("main").evaluate("(main) => main.inert")
    Store().cancel(endless)

    with Server(home, port=first.port):
        expect(queue.locator(f"[data-id='{waiting}']")).to_contain_text("Done")
        expect(queue.locator("#fit-outcome")).to_contain_text("Queued 1 fit")
        expect(queue.locator("#fit-submit")).to_be_enabled()
        expect(result.locator(".result-summary")).to_be_visible()
        expect(scenarios.locator("#scenario-state")).to_have_count(0)
        expect(compare.locator(".compare-table")).to_be_visible()
        expect(compare.locator("#compare-fits")).not_to_contain_text("queued")
        expect(explore.locator("#explore-preset")).to_contain_text("The sliders start at")
        expect(sliders.locator(".refusal")).to_have_count(0)
        expect(sliders.get_by_role("switch", name="Show realizations")).to_be_checked()
        expect(models.locator(".model-menu .current")).to_contain_text("births")
        expect(now.locator("#now-table svg")).to_have_count(12)
        for tab in tabs:
            expect(tab.locator(".refusal")).to_have_count(0)
            assert not tab.locator("main").evaluate("(main) => main.inert")
            tab.close()


def test_a_poll_that_is_never_answered_is_sent_again(page, server):
    page.add_init_script("""{
        const timeout = AbortSignal.timeout.bind(AbortSignal);
        AbortSignal.timeout = (ms) => timeout(window.hurried ? 200 : ms);
    }""")
    page.goto(f"{server.url}/fit")
    expect(page.locator("#queue-counts")).not_to_contain_text("Reading")
    page.evaluate("window.hurried = true")
    page.route(CALLBACKS, lambda route: None)
    expect(page.locator(".refusal")).to_contain_text("cannot be reached")
    page.evaluate("window.hurried = false")
    page.route(CALLBACKS, lambda route: route.continue_())
    (id,) = server.submit(**body(**QUICK, seed=281))
    expect(page.locator(f"[data-id='{id}']")).to_be_visible()


def test_a_page_that_the_server_fails_on_is_not_left_in_use(page, server):
    page.goto(server.url)
    expect(page.locator("#readout-peak-size")).to_be_visible()
    page.route(CALLBACKS, lambda route: route.fulfill(status=500))
    choose(page, "#explore-disease", "Measles")
    expect(page.locator(".refusal")).to_contain_text("may be out of date")
    assert page.locator("main").evaluate("(main) => main.inert")
    page.unroute(CALLBACKS)
    page.get_by_role("button", name="Reload").click()
    expect(page.locator("#explore-preset")).to_contain_text("The sliders start at")


def test_an_export_is_as_shown_or_says_why_it_was_refused(page, server, monkeypatch):
    (id,) = server.submit(**body(**QUICK, seed=282))
    page.goto(f"{server.url}/fits/{id}")
    page.get_by_label("Log scale").check()
    page.locator(".export-menu > summary").click()
    with page.expect_request(re.compile("/report.*scale=log")):
        file = saved(page.get_by_role("link", name="Report, HTML"))
    assert file.suggested_filename == "lorrowdene-sir-report.html"
    monkeypatch.setenv("FLATCURVE_HOME", str(server.home))
    Store().delete(id)
    page.get_by_role("link", name="Trajectories").click()
    expect(page.locator(".refusal")).to_contain_text("Nothing was saved. There is no fit")
