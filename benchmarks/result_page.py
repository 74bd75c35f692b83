"""How long a stored `staged` result blocks the browser's main thread, and how large its page is.

    python -m benchmarks.result_page [ADDRESS]

It fits Hunan first, unless it is given the address of a result that is being served. A task is long
if Chromium reports it as a `longtask`, which it does from 50 ms. `long_tasks_s` sums their whole
durations, and `blocking_s` only what lies beyond 50 ms in each. `busy_s` sums all tasks, so it
shows whether work was saved or only cut into short pieces. It needs an idle machine.

The page is measured as it opens, when scrolled through, and with every section unfolded.
"""

import json
import sys
import tempfile
from statistics import median
from typing import Any

from playwright.sync_api import Browser

from benchmarks.visits import PATIENCE_MS, chromium
from tests.servers import Server

REPEATS = 5
Figures = dict[str, float]

_OBSERVE = """
    window.longTasks = [];
    new PerformanceObserver((list) => longTasks.push(...list.getEntries()))
        .observe({ type: "longtask" });
"""
# At rest is a second and a half with no long task and no new chart.
_AT_REST = """async () => {
    const drawn = () => document.querySelectorAll(".plot:not(:empty)").length;
    for (let seen = null; seen !== (seen = `${longTasks.length} ${drawn()}`) || !drawn(); ) {
        if (performance.now() > 300000) throw new Error("The page never came to rest.");
        await new Promise((resume) => setTimeout(resume, 1500));
    }
    const seconds = longTasks.map((task) => task.duration / 1000);
    const walker = document.createTreeWalker(document);
    let nodes = 0;
    while (walker.nextNode()) nodes++;
    return {
        long_tasks_s: seconds.reduce((sum, one) => sum + one, 0),
        blocking_s: seconds.reduce((sum, one) => sum + one - 0.05, 0),
        longest_task_s: Math.max(0, ...seconds),
        height_px: document.documentElement.scrollHeight,
        elements: document.querySelectorAll("*").length,
        nodes,
        charts_drawn: drawn(),
        charts: document.querySelectorAll(".plot").length,
    };
}"""
_UNFOLD = """() => {
    for (const fold of document.querySelectorAll("details.folded")) fold.open = true;
    scrollTo(0, 0);
}"""
# Half a screen at a time, and never past a chart that has not been drawn.
_SCROLL = """async () => {
    const isAwaited = (place) => {
        const { top, bottom } = place.getBoundingClientRect();
        return place.checkVisibility() && bottom > 0 && top < innerHeight;
    };
    for (let last = -1; last < scrollY; ) {
        last = scrollY;
        scrollBy(0, innerHeight / 2);
        do await new Promise((resume) => setTimeout(resume, 200));
        while ([...document.querySelectorAll(".plot:empty")].some(isAwaited));
    }
}"""


def measure(address: str | None = None, repeats: int = REPEATS) -> dict[str, Any]:
    """Each figure is a median."""
    if address is None:
        with tempfile.TemporaryDirectory() as home, Server(home) as server:
            (id,) = server.submit(data="china-2020", regions=["Hunan"], model="staged", seed=1)
            assert server.finished(id)["status"] == "done"
            return measure(f"{server.url}/fits/{id}", repeats)
    with chromium() as browser:
        runs = [_visit(browser, address) for _ in range(repeats)]
    return {
        stage: {name: median(run[stage][name] for run in runs) for name in figures}
        for stage, figures in runs[0].items()
    }


def _visit(browser: Browser, address: str) -> dict[str, Figures]:
    """With nothing cached. All stages count from the request for the page."""
    with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
        page.set_default_timeout(PATIENCE_MS)
        page.add_init_script(_OBSERVE)
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable")

        def at_rest() -> Figures:
            figures = page.evaluate(_AT_REST)
            metrics = {
                m["name"]: m["value"] for m in tools.send("Performance.getMetrics")["metrics"]
            }
            return {"busy_s": metrics["TaskDuration"], **figures}

        page.goto(address, wait_until="commit")
        opened = at_rest()
        page.evaluate(_SCROLL)
        scrolled = at_rest()
        page.evaluate(_UNFOLD)
        page.evaluate(_SCROLL)
        return {"opened": opened, "opened_and_scrolled_to_the_end": scrolled, "unfolded": at_rest()}


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:2]), indent=2))
