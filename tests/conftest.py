import os
import subprocess
import sys
from pathlib import Path

import pytest

from flatcurve.cli import main as cli

ROOT = Path(__file__).parent.parent
# Every test has a home folder of its own, but compiling once is enough.
os.environ.setdefault("FLATCURVE_KERNEL_CACHE", str(ROOT / ".kernel_cache"))


@pytest.fixture(scope="session")
def reference_data():
    """The folder of third-party data, which is read in place."""
    folder = os.environ.get("FLATCURVE_REFERENCE_DATA")
    if not folder or not (Path(folder) / "jhu").is_dir():
        pytest.skip("needs the JHU files: set FLATCURVE_REFERENCE_DATA to the folder holding jhu/")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def scratch_settings(tmp_path_factory):
    """Keep even session-wide fixtures away from the user's home folder and the network."""
    folder = os.environ.get("FLATCURVE_REFERENCE_DATA")
    sources = Path(folder).resolve() if folder else tmp_path_factory.mktemp("no-reference-data")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FLATCURVE_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("FLATCURVE_JHU_SOURCE", str(sources / "jhu"))
        patch.setenv("FLATCURVE_FEED_SOURCE", str(sources / "feeds"))
        yield


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("FLATCURVE_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def flatcurve():
    """Run the real command in a process of its own."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "flatcurve", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)

    return run


@pytest.fixture
def flatcurve_here(monkeypatch, capsys):
    """Run the command in this process, which saves the seconds that its imports take."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["flatcurve", *map(str, arguments)])
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # Typer replaces it
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return subprocess.CompletedProcess(sys.argv, stopped.value.code, *capsys.readouterr())

    return run
