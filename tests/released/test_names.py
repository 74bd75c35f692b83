"""Every name, flag and route in the lists beside this file still works as it was released."""

import inspect
import re
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

from scripts.list_released_names import interfaces

pytestmark = pytest.mark.slow
LISTS = sorted(Path(__file__).parent.glob("*.txt"))
releases = pytest.mark.parametrize("release", LISTS, ids=lambda path: path.stem)


def check_calls(target, arguments):
    """It takes each call that a function with these arguments took, with the same meaning."""
    namespace = {}
    exec(f"def released{arguments.replace('=', '=None')}: pass", namespace)
    old = inspect.signature(namespace["released"]).parameters.values()
    new = inspect.signature(target)
    positional = [p.name for p in old if p.kind <= p.POSITIONAL_OR_KEYWORD]
    named = [p for p in old if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    unnamed = [None for p in old if p.kind == p.POSITIONAL_ONLY]
    new.bind(*unnamed, **{p.name: None for p in named if p.default is p.empty})
    new.bind_partial(*positional)
    new.bind_partial(**{p.name: None for p in named})
    kinds = {p.kind for p in new.parameters.values()}
    assert {p.kind for p in old if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)} <= kinds
    assert list(new.parameters)[: len(positional)] == positional


def fault(module, name, arguments):
    try:
        found = attrgetter(name)(import_module(module))
        if arguments:
            check_calls(found, arguments)
    except (ImportError, AttributeError, TypeError, AssertionError) as error:
        return f"{module} {name}{arguments}: {error}"


@releases
def test_released_names_are_where_they_were_and_take_their_arguments(release):
    names = re.findall(r"^name (\S+) ([\w.]+)(.*)$", release.read_text(), re.MULTILINE)
    assert len(names) > 1000
    assert list(filter(None, (fault(*name) for name in names))) == []


@releases
def test_released_flags_routes_and_pages_remain(release):
    released = {line for line in release.read_text().splitlines() if not line.startswith("name ")}
    assert len(released) > 100
    assert released - set(interfaces()) == set()


@pytest.mark.parametrize(
    "change",
    [
        ("inference.nowhere", "__name__", ""),
        ("inference.wording", "gone", ""),
        ("inference.spec", "gone", ""),
        ("inference.wording", "figure", "(value,places=)"),
        ("inference.wording", "figure", "(digits,value)"),
        ("inference.wording", "figure", "(value=,digits=)"),
        ("inference.wording", "figure", "(value,digits=,unit=)"),
    ],
)
def test_a_break_would_be_found(change):
    assert fault("inference.wording", "figure", "(value,digits=)") is None
    assert fault(*change)
