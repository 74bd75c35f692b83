"""A classroom server behind real nginx, set up as the manual says."""

import os
import re
import shutil
import socket
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from flatcurve.components.shell import PAGES
from tests.browser.gestures import saved_chart
from tests.manual import examples
from tests.servers import Server, free_port, wait_for

HOST = "class.localhost"  # loopback to Chromium, and a name like any other to Flatcurve
PASSWORD = "chalk & talk"
UPLOAD = Path(__file__).parent.parent / "data" / "inputs" / "total-falls.csv"
NGINX = """
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
    uwsgi_temp_path .; scgi_temp_path .;
    server { listen 127.0.0.1:%d; %s }
}
"""


@pytest.fixture
def site(home, tmp_path):
    """The public address, and the server behind it."""
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not nginx:
        pytest.skip("needs nginx")
    options = ["--public", "--allow-host", HOST, "--prefix", "/flatcurve", "--processes", "1"]
    env = {"FLATCURVE_PASSWORD": PASSWORD, "FLATCURVE_PROXIES": "1"}
    with Server(home, *options, env=env) as server:
        (location,), port = examples("deployment.md", "nginx"), free_port()
        (folder := tmp_path / "nginx").mkdir()
        (folder / "conf").write_text(NGINX % (port, location.replace("8050", str(server.port))))
        proxy = subprocess.Popen([nginx, "-p", folder, "-c", "conf", "-e", "stderr"])

        def listening():
            assert proxy.poll() is None
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        try:
            wait_for(listening)
            yield f"http://{HOST}:{port}/flatcurve", server
        finally:
            proxy.kill()
            proxy.wait()


def test_a_guest_reads_and_a_teacher_fits_under_a_prefix(page, console_errors, site):
    url, server = site
    asked = []
    page.context.on("request", lambda request: asked.append(request.url))

    def open_page(title):
        page.get_by_role("navigation").get_by_role("link", name=title, exact=True).click()
        expect(page).to_have_title(f"{title} · Flatcurve")
        expect(page.locator("#page h1")).to_be_attached()
        links = page.locator("a[href^='/']").evaluate_all("all => all.map((a) => a.href)")
        assert [link for link in links if not link.startswith(url)] == []

    # A guest drags a slider, with realizations from a web worker, and opens every page.
    answer = page.goto(f"{url}?random-runs=5")
    assert "script-src 'self'" in answer.headers["content-security-policy"]
    page.get_by_role("slider", name="Recovery delay").press("End")
    expect(page).to_have_url(re.compile("/flatcurve.*recovery_delay=30"))
    for entry in PAGES[1:]:
        if entry.under is None:
            open_page(entry.title)
    assert console_errors == []

    # Their upload and their fit are refused in words.
    open_page("Data")
    page.locator("#data-upload input").set_input_files(UPLOAD)
    expect(page.locator(".refusal")).to_contain_text("Log in to upload")
    page.goto(f"{url}/fit?data=simulated&region=Ambrevale&region=Corvantis&particles=100")
    page.get_by_role("button", name="Fit 2 regions").click()
    expect(page.locator("#fit-outcome")).to_contain_text("Log in to upload, fit")
    assert server.counts() == {}
    assert not list(server.home.glob("drafts/*"))

    # The login leads back to the same form.
    page.get_by_role("link", name="Log in").click()
    page.get_by_label("Password or token").fill("chalk")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("wrong")
    assert [error for error in console_errors if not re.search("401|Callback error", error)] == []
    console_errors.clear()
    page.get_by_label("Password or token").fill(PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Fit 2 regions").click()
    page.get_by_role("link", name="Compare them").click()
    expect(page.locator(".thumbnails > *")).to_have_count(2)
    open_page("Data")
    page.locator("#data-upload input").set_input_files(UPLOAD)
    expect(page.get_by_role("button", name="Keep and fit")).to_be_visible()

    # A guest reads the result and saves a chart, but deletes nothing.
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_role("link", name="Log in")).to_be_visible()
    open_page("Fit")
    page.locator("#queue-rows [data-action=delete]").first.click()
    page.get_by_role("button", name="Sure?").click()
    expect(page.locator("#queue-refusal")).to_contain_text("Log in")
    assert server.counts() == {"done": 2}
    page.locator("#queue-rows").get_by_role("link", name="Ambrevale").click()
    expect(page.locator(".result-summary")).to_contain_text("peak")
    assert saved_chart(page, "Recovered (simulated)", "PNG").path().read_bytes()[1:4] == b"PNG"
    open_page("Models")

    fetched = {address for address in asked if urlsplit(address).scheme not in ("blob", "data")}
    assert any(address.endswith("worker.mjs") for address in fetched)
    assert {address for address in fetched if not address.startswith(url)} == set()
