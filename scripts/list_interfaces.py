"""List the flags, routes and pages of this checkout, for tests/released/ to hold later ones to.

    python -m scripts.list_interfaces > tests/released/COMMIT.txt

Its lines are `flag COMMAND FLAG`, `route METHOD PATH` and `page PATH`.
"""

from collections.abc import Iterator
from typing import Any

import typer

from flatcurve.cli.main import app
from flatcurve.components.dashboard import server
from flatcurve.components.shell import PAGES


def flags(command: Any, words: str = "flatcurve") -> Iterator[str]:
    yield f"flag {words} --help"
    for parameter in command.params:
        options = (*parameter.opts, *parameter.secondary_opts)
        yield from (f"flag {words} {option}" for option in options if option.startswith("-"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{words} {name}")


def interfaces() -> Iterator[str]:
    yield from flags(typer.main.get_command(app))
    for rule in server.url_map.iter_rules():
        if not rule.rule.startswith(("/_", "/static")):  # Dash's and Flask's own
            methods = sorted(rule.methods - {"HEAD", "OPTIONS"})
            yield from (f"route {method} {rule.rule}" for method in methods)
    yield from (f"page {page.path}" for page in PAGES)


if __name__ == "__main__":
    print(*interfaces(), sep="\n")
