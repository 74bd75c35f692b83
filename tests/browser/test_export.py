import csv
import json
import os
import shlex
import struct
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from playwright.sync_api import expect

from tests.browser.gestures import saved, saved_chart


def check_that_a_chart_saves(page):
    png = saved_chart(page, "Active cases", "PNG")
    picture = png.path().read_bytes()
    assert png.suggested_filename == "active-cases.png" and picture.startswith(b"\x89PNG")
    assert struct.unpack(">I", picture[16:20])[0] >= 1600 and len(picture) > 30_000
    svg = saved_chart(page, "Active cases", "SVG")
    assert "25 runs" in "".join(ElementTree.parse(svg.path()).getroot().itertext())


def test_the_menu_gives_every_file_and_the_report_works_offline(page, server, tmp_path):
    settings = {"particles": 100, "max_generations": 4, "seed": 5}
    (id,) = server.submit(data="boarding-school", **settings)
    fit = server.finished(id)
    page.goto(f"{server.url}/fits/{id}")
    expect(page.locator(".plot .main-svg").first).to_be_visible()
    check_that_a_chart_saves(page)
    report, particles, trajectories, netcdf = (
        saved(link) for link in page.locator(".export-menu a").all()
    )
    with particles.path().open(encoding="utf-8-sig") as file:
        assert len({row["weight"] for row in csv.DictReader(file)}) > 50
    assert "active,5,1978-01-27,293.0" in trajectories.path().read_text(encoding="utf-8")
    assert netcdf.path().read_bytes().startswith(b"\x89HDF")
    assert report.suggested_filename == "boarding-school-sir-report.html"
    report.save_as(path := tmp_path / report.suggested_filename)

    page.goto("about:blank")
    page.context.set_offline(True)
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())
    for words in (fit["summary"], fit["warnings"][0][:40], "British Medical Journal", "Particles"):
        expect(page.locator("main")).to_contain_text(words)
    assert page.locator(".plot").count() > 10
    expect(page.locator("[data-fold]")).to_have_count(0)
    expect(page.locator(".plot:empty")).to_have_count(0)
    check_that_a_chart_saves(page)
    assert [url for url in asked if not url.startswith(("blob:", "data:"))] == [path.as_uri()]

    command = page.locator(".command").first.inner_text()
    assert shlex.split(command)[:5] == [
        "flatcurve", "fit", "boarding-school", "--region", "Boarding school",
    ]  # fmt: skip
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = subprocess.check_output(f"{command} --json", shell=True, env=env, timeout=600)
    (again,) = json.loads(printed)["fits"]
    assert (again["id"], again["parameters"]) == (id, fit["parameters"])
