"""The requests that a real browser makes on each page, recorded so that they can be sent again."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import median
from urllib.parse import urlencode

import requests
from playwright.sync_api import Browser, Request, sync_playwright

from tests.servers import Server

PATIENCE_MS = 300_000  # a first visit may compile kernels
_QUIET_MS = 600
_POLL_SECONDS = 0.15


@dataclass(frozen=True)
class Call:
    name: str
    path: str
    body: bytes | None = None

    def send(self, http: requests.Session, url: str) -> float:
        """The seconds that it took. Anything but success raises an error."""
        began = time.perf_counter()
        self.answer(http, url)
        return time.perf_counter() - began

    def answer(self, http: requests.Session, url: str) -> str:
        """A background callback is asked after, as the browser does, until it has ended."""
        answer = self._request(http, url)
        if answer.text.startswith('{"cacheKey"'):
            handles = {name: answer.json()[name] for name in ("cacheKey", "job")}
            while True:
                time.sleep(_POLL_SECONDS)
                answer = self._request(http, url, handles)
                if answer.status_code == 204 or "response" in answer.json():
                    break
            if not (answer.text and answer.json()["response"]):
                raise requests.HTTPError(f"{self.name}: ended with no answer")
        if (error := answer.text.find('"alert error"')) >= 0:
            raise requests.HTTPError(f"{self.name}: {answer.text[max(error - 200, 0) : error]}")
        return answer.text

    def _request(
        self, http: requests.Session, url: str, query: dict[str, str] | None = None
    ) -> requests.Response:
        answer = http.request(
            "POST" if self.body else "GET",
            url + self.path,
            params=query,
            data=self.body,
            headers={"Content-Type": "application/json"},
            timeout=120,
        )
        if not answer.ok:
            raise requests.HTTPError(f"{self.name}: {answer.status_code} {answer.text[:200]}")
        return answer


def usual_pages(fits: list[str]) -> dict[str, str]:
    return {
        "Explore": "/",
        "Fit": "/fit?data=simulated",
        "Fit result": f"/fits/{fits[0]}",
        "Compare": "/compare?" + urlencode({"fit": fits}, doseq=True),
        "Data": "/data",
        "Models": "/models",
    }


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as driver:
        path = os.environ.get("FLATCURVE_CHROMIUM") or shutil.which("chromium")
        yield driver.chromium.launch(executable_path=path)


def record(browser: Browser, server: Server, pages: dict[str, str]) -> dict[str, list[Call]]:
    return {name: _visit(browser, name, server.url, path) for name, path in pages.items()}


def time_calls(server: Server, visits: dict[str, list[Call]], repeats: int) -> dict[str, float]:
    """Each request's median seconds, sent one at a time, after a round that is not counted."""
    calls = [call for page in visits.values() for call in page]
    rounds = [[call.send(server.http, server.url) for call in calls] for _ in range(repeats + 1)]
    return {call.name: median(times) for call, *times in zip(calls, *rounds[1:], strict=True)}


def _visit(browser: Browser, name: str, url: str, path: str) -> list[Call]:
    """Scripts and styles are left out, since a browser keeps them, and so are repeated polls."""
    calls: dict[str, Call] = {}
    waiting: set[Request] = set()
    polls = 0

    def note(request: Request) -> None:
        nonlocal polls
        if "cacheKey=" in request.url:
            polls += 1
            return
        if request.resource_type not in ("document", "fetch"):
            return
        if request.post_data_buffer:
            what = request.post_data_json["output"].strip(".").split(".")[0]
        else:
            what = "HTML" if request.resource_type == "document" else request.url.split("/")[-1]
        call = Call(f"{name}: {what}", request.url.removeprefix(url), request.post_data_buffer)
        calls.setdefault(what, call)
        waiting.add(request)

    with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
        page.set_default_timeout(PATIENCE_MS)
        page.on("request", note)
        page.on("requestfinished", lambda request: waiting.discard(request))
        page.on("requestfailed", lambda request: waiting.discard(request))
        page.goto(url + path)
        page.wait_for_selector("#page h1", state="attached")
        seen = 0
        while waiting or seen < len(calls) + polls:
            seen = len(calls) + polls
            page.wait_for_timeout(_QUIET_MS)
    return list(calls.values())
