"""A wheel, and an install from a git URL, work far from the checkout. `.ci/run` runs this."""

import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile

import pytest

from tests.jobs.requests_to_fit import EARLY_NOW, QUICK, REGION, body
from tests.servers import ROOT, Server

UV = [sys.executable, "-m", "uv", "--quiet"]
NOT_SHIPPED = ("benchmarks/", "docs/", "scripts/", "tests/", ".ci/")
STRAYS = ["app.py", "cli.py", "models.py", "jobs.py", "gunicorn.conf.py", "data/__init__.py"]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(*UV, "build", "--wheel", "--python", sys.executable, "--out-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """It gets only what the package asks for, so a dependency that is not declared is missed."""
    folder = tmp_path_factory.mktemp("environment")
    run(*UV, "venv", "--python", sys.executable, folder)
    return folder


def test_the_wheel_holds_every_source_file_and_no_test(wheel):
    tracked = run("git", "ls-files", cwd=ROOT).splitlines()
    source = {
        name
        for name in tracked
        if ("/" in name or name.endswith(".py")) and not name.startswith(NOT_SHIPPED)
    }
    with zipfile.ZipFile(wheel) as archive:
        shipped = set(archive.namelist())
    assert source - shipped == set()
    assert [name for name in shipped if name.startswith(NOT_SHIPPED)] == []


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_serve_fit_and_now_in_a_folder_of_strays(kind, wheel, environment, tmp_path, monkeypatch):
    name = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["name"]
    run(
        *(*UV, "pip", "install", "--python", environment, "--reinstall-package", name),
        *("--constraints", ROOT / "requirements.txt"),
        wheel if kind == "wheel" else f"git+{ROOT.as_uri()}",
    )
    (elsewhere := tmp_path / "elsewhere" / "data").mkdir(parents=True)
    monkeypatch.chdir(elsewhere.parent)
    for variable in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv(variable, raising=False)
    for stray in STRAYS:
        (elsewhere.parent / stray).write_text(f"raise SystemExit('imported the stray {stray}')")
    flatcurve = environment / "bin" / "flatcurve"

    with Server(tmp_path / "served", command=[flatcurve, "serve", "--port", "{port}"]) as server:
        assets = re.findall(r'(?:src|href)="(/[^"]+)"', server.get("/").text)
        assert any("shell.js" in asset for asset in assets)
        assert [asset for asset in assets if not server.get(asset).ok] == []
        served = server.finished(*server.submit(**body(particles=QUICK["particles"])))
        assert served["status"] == "done", served
        (worker,) = server.workers()
        assert worker.cmdline()[0].startswith(os.fspath(environment))
        assert server.stop() == 0
        assert server.processes() == []

    options = ["--region", REGION, "--particles", str(QUICK["particles"]), "--json"]
    (fit,) = json.loads(run(flatcurve, "fit", "simulated", *options))["fits"]
    assert fit["parameters"] == served["parameters"]
    assert fit["parameters"]["S0"]["median"] == pytest.approx(fit["truth"]["S0"], rel=0.1)
    (now,) = json.loads(run(flatcurve, *EARLY_NOW))["regions"]
    assert now["trend"] == "growing"
