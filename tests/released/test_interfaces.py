"""Every flag, route and page in the lists beside this file is still there."""

from pathlib import Path

import pytest

from scripts.list_interfaces import interfaces

LISTS = sorted(Path(__file__).parent.glob("*.txt"))


@pytest.mark.parametrize("release", LISTS, ids=lambda path: path.stem)
def test_released_flags_routes_and_pages_remain(release):
    released = set(release.read_text().splitlines())
    assert len(released) > 100
    assert released - set(interfaces()) == set()
