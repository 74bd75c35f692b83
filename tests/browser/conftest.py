import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import Server

PATIENCE_MS = 180_000  # only a guard against hangs: a fit may first have to compile its model


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="package")
def server(tmp_path_factory, scratch_settings):
    """A real `flatcurve serve`, with `.url` and `.home`."""
    with Server(tmp_path_factory.mktemp("served")) as running:
        yield running


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        # The headless shell is Chromium without its windows, and opens a page in half the time.
        places = [os.environ.get("FLATCURVE_CHROMIUM", ""), "chromium-headless-shell"]
        places += ["chromium", "google-chrome"]
        path = next(
            filter(None, map(shutil.which, [*places, playwright.chromium.executable_path])), None
        )
        if not path:
            pytest.skip(
                "needs Chromium: install it, or run `.venv/bin/playwright install chromium`"
            )
        expect.set_options(timeout=PATIENCE_MS)
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def console_errors():
    """What the page has logged so far. A test that expects an error checks it, then clears this."""
    return []


@pytest.fixture
def page(browser, console_errors):
    """A page that fails its test on any console error."""
    context = browser.new_context(viewport={"width": 1440, "height": 900})
    context.set_default_timeout(PATIENCE_MS)
    context.on("console", lambda m: console_errors.append(m.text) if m.type == "error" else None)
    context.on("weberror", lambda event: console_errors.append(str(event.error)))
    yield context.new_page()
    logged = list(console_errors)  # closing the page may cut requests short
    context.close()
    assert not logged
