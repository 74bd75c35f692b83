"""The hubs' rounds again, with less to go on: one region at a time, and then only eight weeks."""

from typing import Any

from benchmarks import hub_skill


def measure() -> dict[str, Any]:
    return {
        "Alone": hub_skill.measure(alone=True),
        "Alone, eight weeks": hub_skill.measure(alone=True, weeks=8),
    }
