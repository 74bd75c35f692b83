"""Make the pictures in docs/images/, from the simulated and embedded data alone.

    .venv/bin/python -m scripts.screenshots [NAME]...

It serves an empty home folder of its own, and needs Chromium, as the browser tests do.
"""

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from benchmarks.interventions import simulate
from flatcurve.data.datasets import load_dataset
from flatcurve.jobs.store import Store
from tests.servers import ROOT, Server

FOLDER = ROOT / "docs" / "images"
PATIENCE_MS = 600_000
REGION = "Ambrevale"
BUSY = "[data-dash-is-loading]#page, [aria-busy=true], .dash-graph--pending, .stale"
DRAWN = """() => [...document.querySelectorAll(".plot:empty")].every((place) => {
    const { top, bottom } = place.getBoundingClientRect();
    return !place.checkVisibility() || bottom < 0 || top > innerHeight;
})"""


def explore(page: Page, server: Server) -> str:
    page.goto(f"{server.url}/?distancing-cut=35&distancing-end=180")
    return "#explore-lead [data-line]"


def fit(page: Page, server: Server) -> str:
    _fit_provinces(server)
    page.goto(f"{server.url}/fit?data=simulated")
    page.locator("#queue-narrowing .trace").first.wait_for(state="attached")
    return "#fit-curves .point"


def result(page: Page, server: Server) -> str:
    (id,) = server.submit(data="simulated", regions=[REGION])
    page.goto(f"{server.url}/fits/{id}")
    return "#result-estimates .plot"


def compare(page: Page, server: Server) -> str:
    page.goto(f"{server.url}/compare?" + "&".join(f"fit={id}" for id in _fit_provinces(server)))
    heading = page.get_by_role("heading", name="Infection curves")
    heading.evaluate("(heading) => scrollTo(0, heading.getBoundingClientRect().top - 30)")
    return ".thumbnails"


def data(page: Page, server: Server) -> str:
    cases = load_dataset("simulated").observations(REGION).series["cases"]
    weeks = zip(cases.dates[7::7], cases.total[7::7] - cases.total[:-7:7], strict=True)
    text = "\n".join(["Week ending,New cases", *(f"{day},{new:.0f}" for day, new in weeks)])
    file = {"name": "Simulated weeks.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.goto(f"{server.url}/data")
    page.locator("#data-upload input").set_input_files(file)
    return "#data-region-view .trace"


def now(page: Page, server: Server) -> str:
    page.goto(f"{server.url}/now")
    return "#now-table svg"


def forecast(page: Page, server: Server) -> str:
    page.goto(f"{server.url}/now?data=simulated&region=Eskerwold&end=2020-02-08")
    return "#forecast-past .legend"


def scenarios(page: Page, server: Server) -> str:
    (id,) = server.submit(data="boarding-school", model="flatten")
    server.finished(id)
    changes = "name1=Fewer+contacts&contacts1=-50&from1=1978-01-25"
    changes += "&name2=Faster+isolation&isolation2=25&from2=1978-01-25&days=30"
    page.goto(f"{server.url}/fits/{id}/scenarios?{changes}")
    return "#scenario-curve .legend"


def flatten(page: Page, server: Server) -> str:
    spec, observations = simulate(9).request()
    labelled = observations.model_copy(update={"region": REGION, "simulated": True})
    with patch.dict(os.environ, FLATCURVE_HOME=str(server.home)):
        id = Store().submit(spec, labelled, data="simulated-hospital").id
    page.goto(f"{server.url}/fits/{id}/scenarios?name1=Your+plan&contacts1=-30&capacity=3000")
    return "#flatten-check .plot"


def models(page: Page, server: Server) -> str:
    page.goto(f"{server.url}/models?copy=seir")
    return "#models-live [data-line]"


def _fit_provinces(server: Server) -> list[str]:
    ids = server.submit(data="simulated")
    for id in ids:
        server.finished(id)
    return ids


# Each opens its page, and returns a selector for the last part to arrive.
SCENES: dict[str, Callable[[Page, Server], str]] = {
    scene.__name__: scene
    for scene in (explore, data, now, forecast, models, result, fit, compare, scenarios, flatten)
}


def capture(page: Page, ready: str, path: Path) -> None:
    page.locator(ready).first.wait_for(state="attached")
    expect(page.locator(BUSY)).to_have_count(0, timeout=PATIENCE_MS)
    page.wait_for_function(DRAWN)
    picture = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(
        path, optimize=True
    )
    print(path.relative_to(ROOT))


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SCENES):
        sys.exit(f"There is no picture of {', '.join(unknown)}. Choose from {', '.join(SCENES)}.")
    FOLDER.mkdir(exist_ok=True)
    chromium = shutil.which(os.environ.get("FLATCURVE_CHROMIUM", "chromium"))
    with (
        tempfile.TemporaryDirectory() as home,
        Server(home, "--processes", "1") as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(PATIENCE_MS)
        for name in names or SCENES:
            capture(page, SCENES[name](page, server), FOLDER / f"{name}.png")


if __name__ == "__main__":
    main(sys.argv[1:])
