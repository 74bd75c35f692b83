"""The pins have wheels wherever the README says that Flatcurve runs. `.ci/run` runs this."""

import os
import re
import subprocess
import sys
import tomllib

import pytest

from tests.servers import ROOT

README = " ".join((ROOT / "README.md").read_text().split())
FIRST, LAST = map(int, re.search(r"Python 3\.(\d+) to 3\.(\d+)", README).groups())
GLIBC = re.search(r"x86-64 or ARM, with glibc (\d+\.\d+) or later", README)[1].replace(".", "_")
MACOS = re.search(r"macOS (\d+) or later on Apple silicon", README)[1]
SYSTEMS = [f"x86_64-manylinux_{GLIBC}", f"aarch64-manylinux_{GLIBC}", "aarch64-apple-darwin"]


def dry_run(system, minor, folder):
    command = [sys.executable, "-m", "uv", "pip", "install", "--dry-run", "--only-binary", ":all:"]
    command += ["--python-platform", system, "--python-version", f"3.{minor}"]
    command += ["--target", folder, "--requirement", ROOT / "requirements.txt"]
    env = os.environ | {"MACOSX_DEPLOYMENT_TARGET": f"{MACOS}.0"}
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=600)


@pytest.mark.parametrize("minor", range(FIRST, LAST + 1))
@pytest.mark.parametrize("system", SYSTEMS)
def test_the_pins_install_without_a_compiler(system, minor, tmp_path):
    done = dry_run(system, minor, tmp_path)
    assert done.returncode == 0, done.stderr


def test_intel_macs_do_need_the_container(tmp_path):
    assert "Intel Mac" in README
    assert "no usable wheels" in dry_run("x86_64-apple-darwin", FIRST, tmp_path).stderr


def test_the_package_and_the_script_ask_for_the_same_pythons():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["requires-python"] == f">=3.{FIRST},<3.{LAST + 1}"
    script = (ROOT / "scripts" / "environment").read_text()
    assert f"(3, {FIRST}) <= sys.version_info < (3, {LAST + 1})" in script
