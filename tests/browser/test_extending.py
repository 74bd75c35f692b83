"""A copy of the source gains one file for a method, and one entry for a measure. Both then work."""

import csv
import html
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from flatcurve.models.catalog import model_text
from tests.browser.gestures import choose
from tests.servers import ROOT, Server

MEASURE = """
[absent]
label = "Absent from school"
noun = "absent pupils"
colour = "teal"
accumulates = false
position = 9
words = "absent absences quarantined"
"""
IN_BED = [1, 6, 26, 73, 222, 293, 258, 236, 191, 124, 69, 26, 11, 4]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT / "flatcurve", copy / "flatcurve")
    shutil.copy(ROOT / "flatcurve" / "__main__.py", copy / "command.py")
    shutil.copy(Path(__file__).with_name("toy_method.py"), copy / "flatcurve/inference/methods")
    with (copy / "flatcurve/core/measures.toml").open("a") as table:
        table.write(MEASURE)
    return copy


@pytest.fixture(scope="module")
def server(source, tmp_path_factory):
    command = [sys.executable, source / "command.py", "serve", "--port", "{port}"]
    with Server(tmp_path_factory.mktemp("served"), command=command) as running:
        yield running


@pytest.fixture
def flatcurve(source, tmp_path):
    def run(words, code=0):
        command = [sys.executable, source / "command.py", *shlex.split(words)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
        assert done.returncode == code, done.stderr
        return done.stderr if code else done.stdout

    return run


def test_the_method_works_on_the_command_line(flatcurve):
    assert re.search(r"--tries <int> +Nearest draws: Tries", flatcurve("fit --help"))
    command = "fit simulated --region Ambrevale --method nearest --weighting inverse"
    (fit,) = json.loads(flatcurve(f"{command} --tries 20000 --json"))["fits"]
    assert (fit["method"], fit["stop_reason"]) == ("nearest", "It kept 25 of 20000 draws.")
    assert fit["parameters"]["S0"]["median"] == pytest.approx(fit["truth"]["S0"], rel=0.15)
    assert "This method is a toy. Use another." in fit["warnings"]
    assert "Invalid tries" in flatcurve(f"{command} --tries 5", code=2)
    assert "more draws than it tries" in flatcurve(f"{command} --particles 9999", code=2)

    report = html.unescape(flatcurve(f"export {fit['id']} --format html --output -"))
    assert "Typical draw" in report and "Parameters in pairs" in report
    again = re.search(r">flatcurve (fit [^<]*)<", report)[1]
    assert json.loads(flatcurve(f"{again} --json"))["fits"] == [fit]
    assert flatcurve(f"export {fit['id']} --format csv --output -").count("Ambrevale") == 25


def test_the_method_works_in_the_queue_and_on_the_pages(page, server):
    page.goto(f"{server.url}/fit?data=simulated&region=Corvantis&particles=777")
    choose(page, "#fit-method", "Nearest draws")
    expect(page.locator("#fit-about")).to_contain_text("keeps the best of many draws")
    expect(page.get_by_label("Particles", exact=True)).to_be_hidden()
    expect(page.get_by_label("Draws to keep")).to_have_attribute("placeholder", "25")
    for label, text in {"Tries": "3,000", "Draws to keep": "30", "Warn": "no"}.items():
        page.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")
        expect(page).to_have_url(re.compile(f"={text.replace(',', '%2C')}(&|$)"))
    page.click("#fit-submit")
    expect(page.locator("#queue-rows")).to_contain_text("sir · Nearest draws · simulated")
    page.get_by_role("link", name="Open the fit").click()
    made = page.locator("#result-provenance")
    for words in ("It kept 30 of 3000 draws.", "furthest kept", "Typical draw"):
        expect(made).to_contain_text(words)
    expect(page.get_by_role("heading", name="Posteriors")).to_be_visible()
    expect(page.get_by_role("heading", name="Convergence")).to_have_count(0)
    expect(page.locator("#result-warnings")).not_to_contain_text("This method is a toy.")
    id = page.url.rpartition("/")[2]
    assert server.get(f"/api/v1/fits/{id}/arviz").content.startswith(b"\x89HDF")

    page.get_by_role("link", name="Change settings").click()
    expect(page.get_by_label("Draws to keep")).to_have_value("30")
    page.goto(f"{server.url}/compare?fit={id}")
    expect(page.get_by_role("heading", name="simulated · sir · Nearest draws")).to_be_visible()

    (endless,) = server.submit(
        data="simulated", regions=["Corvantis"], method="nearest", tries=10**9
    )
    page.goto(f"{server.url}/fits/{endless}")
    expect(page.locator("#result-state")).to_have_text("Casting about")
    page.get_by_role("button", name="Cancel").click()
    assert server.finished(endless)["status"] == "cancelled"


def test_the_measure_is_read_fitted_and_drawn(page, server, flatcurve, tmp_path, monkeypatch):
    monkeypatch.setenv("FLATCURVE_HOME", str(server.home))
    rows = [f"1978-01-{day:02},{count}" for day, count in enumerate(IN_BED, start=1)]
    for header in ("Absences", "Currently quarantined"):  # whose words meant other things before
        (tmp_path / "school.csv").write_text("\n".join([f"Date,{header}", *rows]))
        read = list(csv.DictReader(flatcurve("read school.csv").splitlines()))
        assert [(row["measure"], int(row["total"]), row["new"]) for row in read] == [
            ("absent", count, "") for count in IN_BED
        ]
    text = re.sub(r"(?m)^measures = .*$", "", model_text("flatten"))
    (tmp_path / "own.toml").write_text(text.replace("[observe]", '[observe]\nabsent = "I"'))
    options = "--model own.toml --method least-squares --population 763 --fix I0=1 --json"
    (fit,) = json.loads(flatcurve(f"fit school.csv {options}"))["fits"]
    assert fit["parameters"]["R0"]["median"] == pytest.approx(4.127, abs=0.001)
    assert "The model is compared with absent pupils." in fit["notes"]
    page.goto(f"{server.url}/fits/{fit['id']}")
    expect(page.get_by_role("heading", name="Absent from school")).to_be_visible()
