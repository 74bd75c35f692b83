"""The manual's commands run, and its links lead somewhere."""

import json
import re
import shlex
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from flatcurve.cli.main import app
from flatcurve.inference.forecasting.submission import dates as hub_dates
from tests.models.examples import QUARANTINE

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_COMMAND = re.compile(r"^ *(?:[A-Z_]+=\S+ +)*(?:\.venv/bin/)?flatcurve (.+)$", re.MULTILINE)
# Full-sized fits are tested elsewhere.
SMALL = ["--particles=40", "--max-generations=2", "--burn-in=0", "--steps=100", "--chains=1"]


def commands(page):
    return [shlex.split(line, comments=True) for line in _COMMAND.findall(page.read_text())]


def run(words):
    if words[0] == "serve":  # tests/deploy starts real servers
        serve = typer.main.get_command(app).commands["serve"]
        return serve.make_context("serve", words[1:])
    result = CliRunner().invoke(app, [*words, *(SMALL if words[0] in ("fit", "test-fit") else [])])
    assert result.exit_code == 0, (words, result.output, result.exception)
    return result.stdout


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda page: page.name)
def test_the_commands_that_a_page_shows_run(page, reference_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The stored FluSight counts were due on this day.
    monkeypatch.setattr(hub_dates, "now", lambda: datetime(2025, 5, 28, tzinfo=UTC))
    Path("quarantine.toml").write_text(QUARANTINE)
    Path("tasks.json").symlink_to(reference_data / "hubs" / "flusight-tasks.json")
    Path("FluSight-forecast-hub/hub-config").mkdir(parents=True)
    Path("FluSight-forecast-hub/hub-config/tasks.json").symlink_to(Path("tasks.json").resolve())
    cases = [1, 3, 8, 19, 35, 52, 47, 31, 18, 9, 4, 2]
    dates = pd.date_range("2024-03-01", periods=len(cases))
    table = pd.DataFrame({"date": dates, "region": "North", "new cases": cases})
    table.to_excel("cases.xlsx", index=False)
    (fit,) = json.loads(run(["fit", "simulated", "--region=Ambrevale", "--json"]))["fits"]
    for words in commands(page):
        run([fit["id"] if word in ("ID", "FIT_ID") else word for word in words])


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert not [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()]
