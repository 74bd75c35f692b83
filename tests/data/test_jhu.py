"""The download, against a server on loopback with invented files in JHU's layout."""

import os
import shutil
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler

import pytest

from flatcurve.core.errors import InputError
from flatcurve.data.datasets import list_datasets, load_dataset
from flatcurve.data.feeds import copies, jhu
from flatcurve.data.feeds.download import Download, DownloadLimits, Validators, download

SERIES = b"Province/State,Country/Region,Lat,Long,3/28/20,3/29/20\n"
SERIES += b"Hunan,China,0,0,5,6\nTibet,China,0,0,1,1\n"
LOOKUP = b"Admin2,Province_State,Country_Region,Population\n,Hunan,China,1000\n"


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.fault if "deaths" in self.path else None
        body = LOOKUP if self.path == f"/{jhu.LOOKUP}" else SERIES
        if fault == "silence":
            self.server.released.wait()
        elif fault == "500" or (body is SERIES and jhu.SERIES_FOLDER not in self.path):
            self.send_error(500 if fault == "500" else 404)
        else:
            body = {"portal": b"<html>Log in</html>", "ragged": body[:-3]}.get(fault, body)
            self.send_response(200)
            if fault != "unframed":
                self.send_header("Content-Length", str(len(body) + 50 * (fault == "cut")))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def publisher(serve):
    return serve(Publisher, "FLATCURVE_JHU_SOURCE")


def wanting_download():
    return [info.name for info in list_datasets() if info.needs_download]


def test_files_are_downloaded_once_and_only_when_chosen(publisher):
    assert wanting_download() == ["china-2020", "jhu"]
    load_dataset("simulated")
    assert jhu.known_populations() == {}
    assert publisher.requests == []
    with ThreadPoolExecutor(3) as pool:
        world, china, _ = pool.map(load_dataset, ["jhu", "china-2020", "jhu"])
    assert len(publisher.requests) == len(set(publisher.requests))
    assert wanting_download() == []
    assert world.observations("China").series["cases"].total.tolist() == [6, 7]
    assert china.observations("Hunan").series["cases"].total.tolist() == [5]
    assert china.observations("Hunan").population == 1000
    assert world.disease == china.disease == "covid-19"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("500", "500"),
        ("portal", "not a whole JHU time series"),
        ("ragged", "not a whole JHU time series"),
        ("cut", "closed before the end"),
        ("unframed", "may have been cut short"),
        ("silence", "timed out"),
    ],
)
def test_a_failed_download_says_why_and_keeps_nothing_bad(
    publisher, home, monkeypatch, fault, cause
):
    publisher.fault = fault
    with monkeypatch.context() as patch, pytest.raises(InputError, match=cause) as failure:
        limits = DownloadLimits(1 if fault == "silence" else 60, 60, 1000)
        patch.setattr(copies, "FIRST_LIMITS", limits)
        patch.setattr(copies, "FIRST_PAUSE_SECONDS", 0)
        load_dataset("china-2020")
    for way_out in ("simulated", "boarding-school", "FLATCURVE_JHU_SOURCE", str(home / "jhu")):
        assert way_out in str(failure.value)
    assert not list(home.rglob("*deaths*.csv"))
    publisher.fault = None
    assert load_dataset("china-2020").region_names == ["Hunan", "Tibet"]


def test_an_earlier_release_s_copies_open_at_any_age_without_a_request(publisher, home):
    (home / "jhu").mkdir(parents=True)
    for name in (*jhu.SERIES.values(), jhu.LOOKUP):
        (home / "jhu" / name).write_bytes(LOOKUP if name == jhu.LOOKUP else SERIES)
        os.utime(home / "jhu" / name, (0, 0))
    assert load_dataset("china-2020").observations("Hunan").population == 1000
    assert publisher.requests == []


def test_the_publisher_s_series_lie_in_its_subfolder(monkeypatch):
    def download(url, *_):
        asked.append(url.removeprefix(jhu.PUBLISHER))
        return Download(LOOKUP if url.endswith(jhu.LOOKUP) else SERIES, Validators())

    asked = []
    monkeypatch.delenv("FLATCURVE_JHU_SOURCE", raising=False)
    monkeypatch.setattr(copies, "download", download)
    jhu.local_folder()
    series = [f"/{jhu.SERIES_FOLDER}/{name}" for name in jhu.SERIES.values()]
    assert asked == [*series, f"/{jhu.LOOKUP}"]


def before(word):
    return lambda body: body[: body.rindex(b"\n", 0, body.index(word)) + 1]


def test_a_cut_file_that_was_kept_is_named(reference_data, tmp_path, monkeypatch):
    folder = shutil.copytree(
        reference_data / "jhu", tmp_path / "jhu", copy_function=shutil.copyfile
    )
    cases = folder / jhu.SERIES["cases"]
    cases.write_bytes(before(b"Hunan")(cases.read_bytes()))
    monkeypatch.setenv("FLATCURVE_JHU_SOURCE", str(folder))
    with pytest.raises(InputError, match=f"{cases.name} stops before the others"):
        load_dataset("china-2020")


def test_proxies_come_from_the_environment_and_never_from_the_system(publisher, monkeypatch):
    def system(*_):
        raise AssertionError("on macOS this can crash a forked process")

    monkeypatch.setattr(urllib.request, "getproxies", system)
    monkeypatch.setattr(urllib.request, "_opener", None)
    address = f"http://127.0.0.1:{publisher.server_port}"
    monkeypatch.setenv("http_proxy", address)  # it is its own proxy, which is sent whole URLs
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.delenv("NO_PROXY", raising=False)
    download(url := f"{address}/{jhu.SERIES_FOLDER}/any.csv", DownloadLimits(60, 60, 1000))
    assert publisher.requests == [url]


def test_a_folder_without_the_files_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("FLATCURVE_JHU_SOURCE", str(tmp_path))
    with pytest.raises(InputError, match="has no time_series_covid19_confirmed_global"):
        load_dataset("jhu")
