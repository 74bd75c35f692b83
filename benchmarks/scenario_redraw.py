"""Time the Scenarios page from a slider's release to its redrawn chart, in real Chromium.

Each model is fitted to a simulated province. The change starts on the first day, so the whole
outbreak is run again, and the last releases raise contacts until it explodes. A fit by the particle
filter, to a simulated hospital's counts, is timed on "Flatten this curve".
"""

import os
import shutil
import tempfile
import time
from statistics import median
from unittest.mock import patch

from playwright.sync_api import Page, sync_playwright

from benchmarks.interventions import simulate
from flatcurve.data.datasets import load_dataset
from flatcurve.jobs.store import Store
from tests.servers import Server, wait_for

MODELS = ("sir", "staged")
POSITIONS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.45, 0.6, 0.75, 0.9, 0.99)  # along the slider
# The message is delivered once the frame that holds the new chart has been painted.
WATCH = """() => {
    let released;
    window.times = [];
    document.addEventListener("pointerup", () => (released = performance.now()), true);
    document.querySelector(".chart .js-plotly-plot").on("plotly_react", () =>
        requestAnimationFrame(() => {
            const { port1, port2 } = new MessageChannel();
            port1.onmessage = () => times.push(performance.now() - released);
            port2.postMessage(null);
        }),
    );
}"""


def releases(page: Page) -> list[float]:
    """The milliseconds that each took, up to the last redraw that it caused."""
    page.evaluate(WATCH)
    handle = page.get_by_role("slider").first
    track, found = page.locator(".dash-slider-track").first.bounding_box(), []
    assert track
    for position in POSITIONS:
        page.evaluate("times = []")
        handle.hover()
        page.mouse.down()
        page.mouse.move(track["x"] + position * track["width"], track["y"], steps=3)
        page.mouse.up()
        wait_for(lambda: page.evaluate("times.length"))
        page.wait_for_timeout(1500)
        found.append(page.evaluate("times.at(-1)"))
    return found


def measure() -> dict[str, dict[str, float]]:
    region = load_dataset("simulated").select([])[0]
    first = region.series["cases"].dates[0]
    figures = {}
    with tempfile.TemporaryDirectory() as home, Server(home) as server, sync_playwright() as driver:
        path = shutil.which(os.environ.get("FLATCURVE_CHROMIUM", "chromium"))
        browser = driver.chromium.launch(executable_path=path)
        links = {}
        for model in MODELS:
            [fit] = server.submit(data="simulated", regions=[region.region], model=model)
            links[model] = fit, f"name1=A&from1={first}&name2=B&days=90"
        with patch.dict(os.environ, FLATCURVE_HOME=home):
            fit = Store().submit(*simulate(0).request(), data="simulated-hospital").id
        links["drifting-hospital"] = fit, "days=90"
        for fit, _ in links.values():
            assert server.finished(fit)["status"] == "done"
        for model, (fit, query) in links.items():
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(120_000)
            began = time.perf_counter()
            page.goto(f"{server.url}/fits/{fit}/scenarios?{query}")
            page.wait_for_selector(".chart .legend")
            opened = time.perf_counter() - began
            page.wait_for_timeout(3000)
            times = releases(page)
            figures[model] = {"open_s": opened, "median_ms": median(times), "max_ms": max(times)}
            page.close()
    return figures
