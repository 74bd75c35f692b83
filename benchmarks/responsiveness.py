"""Cold starts, pages while fits fill the cores, opening results, and the worker's memory.

    python -m benchmarks.responsiveness [DATA]

DATA is china-2020 unless another data set is named. It needs Linux and an idle machine.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path
from statistics import median
from typing import Any

import requests
from playwright.sync_api import Browser

from benchmarks.visits import PATIENCE_MS, Call, chromium, record, time_calls, usual_pages
from tests.servers import Server, wait_for

REPEATS = 5
# From `began` to the frames that first show the summary, a chart, and the last that is drawn
# without scrolling.
_WATCH = """async (path) => {
    const began = path ? performance.now() : 0;
    if (path) dash_clientside.shell.open(path);
    const times = {};
    let charts = 0;
    while (!charts || performance.now() - began < times.charts_in_view + 1500) {
        await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
        const now = performance.now() - began;
        if (now > 120000) throw new Error("No result was shown.");
        if (!document.querySelector(".result-summary")) continue;
        times.words ??= now;
        const drawn = document.querySelectorAll("#page .js-plotly-plot:has(.trace)").length;
        if (drawn > charts) [charts, times.charts_in_view] = [drawn, now];
        if (drawn) times.first_chart ??= now;
    }
    return times;
}"""


def measure(data: str = "china-2020", repeats: int = REPEATS) -> dict[str, Any]:
    """Times are medians, in seconds."""
    figures: dict[str, Any] = {"help_s": median(_help() for _ in range(repeats))}
    with tempfile.TemporaryDirectory() as folder:
        kernels = {"FLATCURVE_KERNEL_CACHE": f"{folder}/kernels"}
        began = time.perf_counter()
        with Server(f"{folder}/first", env=kernels) as server:
            _fit_all(server, data="simulated", regions=["Ambrevale"])
            figures["first_fit_with_no_kernels_s"] = time.perf_counter() - began
            _fit_all(server, data=data, particles=40)  # compiles whatever else these need

        with Server(f"{folder}/home", env=kernels) as server:
            fits = _fit_all(server, data=data)
            figures["fits"] = len(fits)
            figures["worker_peak_mb"] = _peak_megabytes(server.workers()[0].pid)
            pages = usual_pages(fits)
            with chromium() as browser:
                visits = record(browser, server, pages)
                results = [f"/fits/{id}" for id in fits[-repeats:]]
                figures["open_result_s"] = _open(browser, server, results)
                figures["open_compare_s"] = _open(browser, server, [pages["Compare"]] * repeats)
            figures |= _busy_against_idle(server, visits, data, 3 * repeats)
    figures["first_page_s"] = median(_first_page(visits["Explore"]) for _ in range(repeats))
    return figures


def _help() -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "flatcurve", "--help"], check=True, capture_output=True)
    return time.perf_counter() - began


def _first_page(calls: list[Call]) -> float:
    """From `serve`, with a new home folder and no kernels, to Explore's last request answered."""
    with tempfile.TemporaryDirectory() as home:
        began = time.perf_counter()
        with closing(Server(home, env={"FLATCURVE_KERNEL_CACHE": f"{home}/kernels"})) as server:

            def answers() -> bool:
                with suppress(requests.ConnectionError):
                    return server.get("/").ok
                return False

            wait_for(answers)
            for call in calls[1:]:
                call.send(server.http, server.url)
            return time.perf_counter() - began


def _fit_all(server: Server, **request: Any) -> list[str]:
    ids = server.submit(**request)
    assert {server.finished(id)["status"] for id in ids} == {"done"}
    return ids


def _peak_megabytes(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def _open(browser: Browser, server: Server, paths: list[str]) -> dict[str, dict[str, float]]:
    """By a link within the app, and by loading the address anew, with the scripts cached."""
    ways: dict[str, list[dict[str, float]]] = {"link": [], "address": []}
    with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
        page.set_default_timeout(PATIENCE_MS)
        page.goto(f"{server.url}/fit")
        page.wait_for_selector(".js-plotly-plot")
        for path in paths:
            page.get_by_role("navigation").get_by_role("link", name="Data").click()
            page.wait_for_selector(".result-summary", state="detached")
            page.wait_for_timeout(1000)
            ways["link"].append(page.evaluate(_WATCH, path))
            page.goto(server.url + path, wait_until="commit")
            ways["address"].append(page.evaluate(_WATCH, None))
    return {
        way: {stage: median(run[stage] for run in runs) / 1000 for stage in runs[0]}
        for way, runs in ways.items()
    }


def _busy_against_idle(
    server: Server, visits: dict[str, list[Call]], data: str, repeats: int
) -> dict[str, Any]:
    idle = time_calls(server, visits, repeats)
    for seed in range(1, 21):
        server.submit(data=data, seed=seed, particles=5000)
    wait_for(lambda: server.counts().get("running"))
    (worker,) = server.workers()
    began, used = time.perf_counter(), worker.cpu_times().user
    busy = time_calls(server, visits, repeats)
    cores = (worker.cpu_times().user - used) / (time.perf_counter() - began)
    assert server.counts().get("queued"), "the queue ran dry, so some of the time had no fits"
    slowest = max(busy, key=busy.__getitem__)
    return {
        "slowest_request": slowest,
        "slowest_request_idle_s": idle[slowest],
        "slowest_request_busy_s": busy[slowest],
        "busy_over_idle": busy[slowest] / idle[slowest],
        "busy_over_idle_all_requests": sum(busy.values()) / sum(idle.values()),
        "cores_used_by_fits": cores,
    }


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:2]), indent=2))
