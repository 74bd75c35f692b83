"""List all that a release offers to programs, for tests/released/ to hold later versions to.

    python scripts/list_released_names.py CHECKOUT > tests/released/COMMIT.txt

Run it on a checkout of the release. Never make an old list again. Its lines are:

    name MODULE NAME(ARGUMENTS)    `=` marks a default; a constant has no brackets
    flag COMMAND FLAG
    route METHOD PATH
    page PATH
"""

import ast
import inspect
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

SOURCE = (
    "app",
    "cli",
    "commands",
    "components",
    "data",
    "flatcurve",
    "inference",
    "jobs",
    "models",
)


def arguments(target: Any) -> str:
    try:
        signature = inspect.signature(target)
    except (TypeError, ValueError):
        return ""
    parameters = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in signature.parameters.values()
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "").replace(" ", "")


def defined(body: list[ast.stmt]) -> Iterator[tuple[str, ast.stmt]]:
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                for leaf in ast.walk(target):
                    if isinstance(leaf, ast.Name) and isinstance(leaf.ctx, ast.Store):
                        yield leaf.id, node


def names(root: Path) -> Iterator[str]:
    for path in sorted(root.rglob("*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        if parts[0] not in SOURCE or parts[:2] == ("flatcurve", "released"):
            continue
        module = import_module(".".join(parts).removesuffix(".__init__"))
        start = f"name {module.__name__}"
        yield f"{start} __name__"
        nodes = dict.fromkeys(vars(module).get("__all__", ())) | dict(
            defined(ast.parse(path.read_text("utf-8")).body)
        )
        for name, node in nodes.items():
            if name.startswith("_"):
                continue
            found = getattr(module, name)
            is_code = isinstance(node, ast.FunctionDef | ast.ClassDef)
            yield f"{start} {name}{arguments(found) if is_code else ''}"
            for member, part in defined(node.body if isinstance(node, ast.ClassDef) else []):
                public = member == "__call__" or not member.startswith("_")
                if public and isinstance(part, ast.FunctionDef):
                    yield f"{start} {name}.{member}{arguments(getattr(found, member))}"


def flags(command: Any, words: str = "flatcurve") -> Iterator[str]:
    yield f"flag {words} --help"
    for parameter in command.params:
        options = (*parameter.opts, *parameter.secondary_opts)
        yield from (f"flag {words} {option}" for option in options if option.startswith("-"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{words} {name}")


def interfaces() -> Iterator[str]:
    import typer

    import app
    import cli
    from components.shell import PAGES

    yield from flags(typer.main.get_command(cli.app))
    for rule in app.server.url_map.iter_rules():
        if not rule.rule.startswith(("/_", "/static")):  # Dash's and Flask's own
            methods = sorted(rule.methods - {"HEAD", "OPTIONS"})
            yield from (f"route {method} {rule.rule}" for method in methods)
    yield from (f"page {page.path}" for page in PAGES)


if __name__ == "__main__":
    checkout = Path(sys.argv[1]).resolve()
    sys.path.insert(0, str(checkout))
    print(*names(checkout), *interfaces(), sep="\n")
