"""Every way to install gives one package, which works beside a user's own modules.

`.ci/run` runs this. The installs are shown to be identical, so the wheel's stands for them all.
"""

import gzip
import json
import os
import re
import subprocess
import sys
import zipfile
from contextlib import ExitStack
from hashlib import sha256
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client

from tests.jobs.requests_to_fit import EARLY_NOW, QUICK, REGION, body
from tests.jobs.test_cluster import documented
from tests.servers import ROOT, Server, free_port, wait_for

UV = [sys.executable, "-m", "uv", "--quiet"]
LINKED = ("assets/", "components/", "data/", "inference/", "models/")
USERS_MODULES = ["cli", "commands", "components", "data", "inference", "jobs", "models"]
FIT = ["fit", "simulated", "--region", REGION, "--particles", str(QUICK["particles"]), "--json"]
USERS_SCRIPT = """
import importlib, json, sys
import flatcurve
outbreak = flatcurve.read("simulated", end="2020-02-05")
assert "growing" in set(outbreak.now()["trend"])
assert len(flatcurve.simulate("sir"))
print(json.dumps([importlib.import_module(name).OWNER for name in sys.argv[1:]]))
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(autouse=True)
def as_a_user(monkeypatch):
    for variable in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv(variable, raising=False)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The checkout as one commit, with any changes that are not yet committed."""
    folder = tmp_path_factory.mktemp("repository")
    run("git", "init", "--bare", folder)
    git = ["git", "--git-dir", folder, "--work-tree", ROOT]
    run(*git, "add", "--all", cwd=ROOT)
    run(*git, "-c", "user.name=Test", "-c", "user.email=test@example.org", "commit", "-m", "Test")
    return folder


@pytest.fixture(scope="module")
def sources(repository, tmp_path_factory):
    """What a user may hand to pip, by kind."""
    folder = tmp_path_factory.mktemp("sources")
    run(*UV, "build", "--wheel", "--sdist", "--python", sys.executable, "--out-dir", folder, ROOT)
    archive = folder / "flatcurve.zip"
    run("git", "archive", "--prefix", "flatcurve-main/", "-o", archive, "HEAD", cwd=repository)
    return {
        "wheel": next(folder.glob("*.whl")),
        "sdist": next(folder.glob("*.tar.gz")),
        "git": f"git+{repository.as_uri()}",
        "zip": archive,
    }


def install(wheel, environment):
    options = ["--python", environment, "--reinstall-package", "flatcurve"]
    run(*UV, "pip", "install", *options, "--constraints", ROOT / "requirements.txt", wheel)


@pytest.fixture(scope="module")
def programs(sources, tmp_path_factory):
    """It gets only what the package asks for, so a dependency that is not declared is missed."""
    folder = tmp_path_factory.mktemp("environment")
    run(*UV, "venv", "--seed", "--python", sys.executable, folder)
    install(sources["wheel"], folder)
    return folder / "bin"


@pytest.fixture
def users_folder(tmp_path, monkeypatch):
    """The working folder. Any of its modules ends the process that imports it."""
    (folder := tmp_path / "analysis").mkdir()
    for name in USERS_MODULES:
        (folder / f"{name}.py").write_text(f"raise SystemExit('imported their own {name}.py')")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture(scope="module")
def parameters(programs, tmp_path_factory):
    """Those of the fit that each way of serving must give."""
    home = {"FLATCURVE_HOME": str(tmp_path_factory.mktemp("home"))}
    (fit,) = json.loads(run(programs / "flatcurve", *FIT, env=os.environ | home))["fits"]
    assert fit["parameters"]["S0"]["median"] == pytest.approx(fit["truth"]["S0"], rel=0.1)
    return fit["parameters"]


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git", "zip"])
def test_pip_installs_the_source_files_and_nothing_else(kind, sources, repository, tmp_path):
    expected = {}
    for name in run("git", "ls-tree", "-r", "--name-only", "HEAD", cwd=repository).splitlines():
        shipped = name == "app.py" or name.startswith(("flatcurve/", *LINKED))
        if shipped and not (ROOT / name).is_symlink():
            place = f"flatcurve/{name}" if name.startswith(LINKED) else name
            expected[place] = sha256((ROOT / name).read_bytes()).digest()
    assert {"flatcurve/py.typed", "flatcurve/assets/shell.js"} <= expected.keys()

    options = ["--no-deps", "--no-compile", "--no-cache-dir", "--target", tmp_path / "site"]
    run(sys.executable, "-m", "pip", "install", *options, sources[kind])
    installed = {
        str(path.relative_to(tmp_path / "site")): sha256(path.read_bytes()).digest()
        for path in (tmp_path / "site").rglob("*")
        if path.is_file() and not path.parent.match("*.dist-info") and "licenses" not in path.parts
    }
    assert installed.pop("bin/flatcurve")
    assert installed == expected


def serves_pages_and_fits(server, programs, parameters):
    assets = re.findall(r'(?:src|href)="(/[^"]+)"', server.get("/").text)
    assert any("shell.js" in asset for asset in assets)
    assert [asset for asset in assets if not server.get(asset).ok] == []
    served = server.finished(*server.submit(**body(particles=QUICK["particles"])))
    assert (served["status"], served["parameters"]) == ("done", parameters), served
    assert server.get(f"/api/v1/fits/{served['id']}/report").ok
    (worker,) = server.workers()
    assert Path(worker.cmdline()[0]).parent == programs
    assert server.stop() == 0


def test_serve_beside_a_users_own_app(programs, parameters, users_folder, home):
    for name in ("app.py", "gunicorn.conf.py"):
        (users_folder / name).write_text(f"raise SystemExit('imported their own {name}')")
    with Server(home, command=[programs / "flatcurve", "serve", "--port", "{port}"]) as server:
        serves_pages_and_fits(server, programs, parameters)
        assert server.processes() == []


def test_gunicorn_as_the_manual_starts_it(programs, parameters, users_folder, home):
    manual = (ROOT / "docs" / "deployment.md").read_text()
    words = re.search(r"`gunicorn (.* app:server)`", manual)[1].split()
    command = [programs / "gunicorn", "--no-control-socket", "-b", "127.0.0.1:{port}", *words]
    with Server(home, command=command) as server:
        serves_pages_and_fits(server, programs, parameters)
        wait_for(lambda: not server.processes())


def test_fit_and_now_on_files_that_another_process_unpacks(programs, parameters, users_folder):
    def answer(*words):
        return json.loads(run(programs / "flatcurve", *words))

    assert answer(*FIT)["fits"][0]["parameters"] == parameters
    assert answer(*EARLY_NOW)["regions"][0]["trend"] == "growing"
    days = pd.date_range("2021-03-01", periods=40)
    counts = pd.DataFrame({"date": days, "new cases": [round(20 * 1.08**n) for n in range(40)]})
    counts.to_excel("counts.xlsx", index=False)
    Path("counts.csv.gz").write_bytes(gzip.compress(counts.to_csv(index=False).encode()))
    for name in ("counts.xlsx", "counts.csv.gz"):
        assert answer("now", name, "--json")["regions"][0]["trend"] == "growing"


def test_dask_as_the_manual_starts_it(programs, parameters, users_folder, tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    scheduler = [*documented("scheduler"), "--port", port]
    worker = [address if word.startswith("tcp:") else word for word in documented("worker")]
    with ExitStack() as running:
        for words in (scheduler, [*worker, "--nworkers", "1"]):
            started = Server(tmp_path / words[0], command=[programs / "dask", *words, *loopback])
            running.callback(started.close)
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
        (fit,) = json.loads(run(programs / "flatcurve", *FIT, "--scheduler", address))["fits"]
    assert fit["parameters"] == parameters


def imports_the_users_own(python, folder):
    """A folder with no `__init__.py` gives way to any package of its name, wherever that is."""
    for layout in ("{}.py", "{}/own.py"):
        names = [layout.format(name) for name in USERS_MODULES]
        place = folder / str(len(layout))
        for name in names:
            (place / name).parent.mkdir(parents=True, exist_ok=True)
            (place / name).write_text("OWNER = 'user'")
        (place / "analysis.py").write_text(USERS_SCRIPT)
        modules = [name.removesuffix(".py").replace("/", ".") for name in names]
        owners = json.loads(run(python, "analysis.py", *modules, cwd=place))
        assert owners == ["user"] * len(names)


def test_a_script_imports_both_flatcurve_and_its_own_modules(programs, tmp_path):
    imports_the_users_own(programs / "python", tmp_path)


@pytest.fixture
def unpacked(sources, programs, tmp_path):
    """The zip, as a tool that knows no links unpacks it. It borrows the wheel's environment."""
    with zipfile.ZipFile(sources["zip"]) as archive:
        archive.extractall(tmp_path)
    assert (tmp_path / "flatcurve-main/flatcurve/data").is_file()
    (tmp_path / "flatcurve-main/.venv").symlink_to(programs.parent)
    yield tmp_path / "flatcurve-main"
    install(sources["wheel"], programs.parent)


def test_scripts_run_mends_lost_links_and_hides_none_of_a_users_modules(
    unpacked, parameters, users_folder, home, tmp_path
):
    command = ["bash", unpacked / "scripts" / "run", "--port", "{port}"]
    with Server(home, command=command) as server:
        serves_pages_and_fits(server, unpacked / ".venv" / "bin", parameters)
    python = unpacked / ".venv" / "bin" / "python"
    assert str(unpacked) in run(python, "-c", "import flatcurve; print(flatcurve.__file__)")
    imports_the_users_own(python, tmp_path / "scripts")
