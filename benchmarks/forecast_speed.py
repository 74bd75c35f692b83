"""`flatcurve forecast` on every region at once, and the waits for one region on Now."""

import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

from benchmarks.reference import reference_path
from benchmarks.rt_speed import timed_command
from flatcurve.components.pages.now.page import content, record
from flatcurve.components.trend.view import View


def _seconds(show: Callable[..., Any], view: View) -> float:
    started = time.perf_counter()
    show(view, lambda stage, fraction: None)
    return time.perf_counter() - started


def measure() -> dict[str, Any]:
    every = ("--all-regions", "--days", "28")
    figures: dict[str, Any] = {
        "53 locations, a file": timed_command(
            "forecast", str(reference_path("hubs/flu_truth.csv")), *every
        ),
        "53 locations, 84 versions": timed_command("forecast", "us-rsv", *every),
        "JHU": timed_command("forecast", "jhu", "--end", "2022-02-01", *every),
    }
    for loaded_by_the_server in ("app", "flatcurve.inference.renewal.estimate"):
        import_module(loaded_by_the_server)
    for data, region in (("us-influenza", "Georgia"), ("us-rsv", "Georgia"), ("jhu", "Italy")):
        view = View(data, region)
        figures[f"Now, {data}, seconds"] = {
            "the region": _seconds(content, view),
            "its track record": _seconds(record, view),
            "that again": _seconds(record, view),
        }
    return figures
