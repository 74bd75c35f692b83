import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.servers import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def pins(name):
    lines = (ROOT / name).read_text().splitlines()
    return [Requirement(line) for line in lines if not line.startswith("#")]


@pytest.mark.parametrize(
    ("name", "extra"),
    [("requirements.txt", []), ("requirements-dev.txt", PROJECT["optional-dependencies"]["dev"])],
)
def test_the_pins_meet_pyproject(name, extra):
    versions = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins(name)}
    for wanted in map(Requirement, PROJECT["dependencies"] + extra):
        version = versions.get(canonicalize_name(wanted.name))
        assert version and version in wanted.specifier, f"run scripts/pin for {wanted}"


def test_tests_run_on_what_is_deployed():
    assert set(pins("requirements.txt")) <= set(pins("requirements-dev.txt"))


@pytest.mark.parametrize("name", ["gunicorn", "multiprocess", "numba", "pyabc"])
def test_what_we_use_beyond_its_promises_is_capped(name):
    """`pip install .` ignores the pins."""
    (wanted,) = (one for one in map(Requirement, PROJECT["dependencies"]) if one.name == name)
    assert "<" in {clause.operator for clause in wanted.specifier}
