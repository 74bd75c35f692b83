"""Time the Explore page from a slider's move to the frame that shows it, in real Chromium.

    python -m benchmarks.slider [CASE]...

The mouse drags the first slider to and fro, one move a frame. Each time runs from the `input` event
to the end of that frame's work on the page's thread: solving, drawing, layout and paint. It leaves
out the compositor and the screen. Realizations are computed on another thread and follow later.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable

import numpy as np
from playwright.sync_api import Page, sync_playwright

from tests.servers import Server

MOVES = 240
CASES = {
    "flatten": "",
    "realizations": "distancing-cut=30&random-runs=20",
    "overlay": "data=boarding-school",
    "wuhan": "model=wuhan",
    "hubei": "model=hubei",
    "ages": "model=ages",
    "births": "model=births",
}
# This listener runs after the page's own, so its frame callback does too. A message posted from
# there is delivered once the frame has been painted.
WATCH = """() => {
    window.times = [];
    document.addEventListener("input", () => {
        const began = performance.now();
        requestAnimationFrame(() => {
            const { port1, port2 } = new MessageChannel();
            port1.onmessage = () => times.push(performance.now() - began);
            port2.postMessage(null);
        });
    });
}"""


def drag(page: Page, address: str) -> tuple[list[float], int]:
    """The milliseconds that each move took, and the number of requests meanwhile."""
    page.goto(address, wait_until="networkidle")
    page.wait_for_selector("#explore-lead [data-line]", state="attached")
    page.wait_for_timeout(1000)
    page.evaluate(WATCH)
    requests: list[str] = []
    page.on("request", lambda request: requests.append(request.url))
    slider = page.get_by_role("slider").first
    track = slider.bounding_box()
    assert track
    start = slider.evaluate("(slider) => slider.value / slider.max")
    height = track["y"] + track["height"] / 2
    page.mouse.move(track["x"] + start * track["width"], height)
    page.mouse.down()
    for move in range(MOVES):
        share = start + 0.15 * (abs((move + 15) % 60 - 30) / 15 - 1)
        page.mouse.move(track["x"] + share * track["width"], height)
    page.mouse.up()
    page.wait_for_timeout(400)
    return page.evaluate("times"), len(requests)


def measure(cases: Iterable[str] = CASES) -> dict[str, dict[str, float]]:
    """For each case: `moves`, `median_ms`, `p95_ms`, and the `requests` made during the drag."""
    chromium = os.environ.get("FLATCURVE_CHROMIUM") or shutil.which("chromium")
    figures = {}
    with tempfile.TemporaryDirectory() as home, Server(home) as server, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        # The worker compiles its kernels when it starts, which would compete for the processor.
        server.finished(*server.submit(data="boarding-school", method="least-squares"))
        for name in cases:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            times, requests = drag(page, f"{server.url}/?{CASES[name]}")
            median, slow = np.quantile(times, [0.5, 0.95]).tolist()
            figures[name] = {
                "moves": len(times),
                "median_ms": median,
                "p95_ms": slow,
                "requests": requests,
            }
            page.close()
    return figures


def main() -> None:
    if strangers := set(sys.argv[1:]) - CASES.keys():
        sys.exit(f"Unknown case {min(strangers)}. Choose from {', '.join(CASES)}.")
    figures = measure(sys.argv[1:] or CASES)
    print("| Page | Moves | Median, ms | 95th percentile, ms | Requests |\n|---|---|---|---|---|")
    for name, row in figures.items():
        cells = "{moves} | {median_ms:.1f} | {p95_ms:.1f} | {requests}".format_map(row)
        print(f"| {name} | {cells} |")


if __name__ == "__main__":
    main()
