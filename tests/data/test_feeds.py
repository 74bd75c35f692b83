"""Feeds, against a server on loopback with invented files, and copies of the real ones."""

import json
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler
from pathlib import Path

import duckdb
import pytest

from flatcurve.core.errors import InputError
from flatcurve.data import archive, kept
from flatcurve.data.datasets import list_datasets, load_dataset
from flatcurve.data.diseases import diseases
from flatcurve.data.feeds import copies, parsing
from flatcurve.data.feeds.catalog import feeds
from flatcurve.data.reading import limits
from flatcurve.data.reading.files import sources
from flatcurve.inference.forecasting.submission import dates as hub_dates
from tests.hubverse import hub, optional, saturdays, task

FEED, FILE = "us-influenza", "target-hospital-admissions.csv"
LOCATIONS = b"location,location_name,population\nUS,US,3000\n13,Georgia,1000\n"
DAY = 86_400


def admissions(last=50, weeks=20, ago=1):
    end = date.today() - timedelta(ago)
    rows = [
        f"{end - timedelta(7 * week)},{place},{last + week % 3},0.25\n"
        for place in ("US,US", "13,Georgia")
        for week in reversed(range(weeks))
    ]
    return "".join(["date,location,location_name,value,weekly_rate\n", *rows]).encode()


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.lstrip("/")
        body, fault = server.files.get(name), server.fault if name == FILE else None
        validator = f'"{hash(body)}"' if server.validator == "ETag" else formatdate(0, usegmt=True)
        asked = self.headers["If-None-Match"] or self.headers["If-Modified-Since"]
        status = 404 if body is None else 304 if asked == validator else 200
        status = fault if isinstance(fault, int) else status
        server.requests.append((name, status))
        if fault in ("silent", "held"):
            server.reached.set()
            server.released.wait()
        if fault in ("slow headers", "slow body"):
            return self.trickle(b"X-Slow: " if fault == "slow headers" else b"\r\n")
        with suppress(OSError):
            self.send_response(status)
            self.send_header(server.validator, validator)
            self.send_header("Retry-After", server.retry_after)
            if status == 200 and fault != "no length":
                self.send_header("Content-Length", str(len(body) + 50 * (fault == "cut")))
            self.end_headers()
            self.wfile.write(body if status == 200 else b"")

    def trickle(self, start):
        with suppress(OSError):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n" + start)
            while not self.server.released.wait(0.05):
                self.wfile.write(b"x")

    def log_message(self, *_):
        pass


@pytest.fixture
def publisher(serve):
    server = serve(Publisher, "FLATCURVE_FEED_SOURCE")
    server.files = {FILE: admissions(), "locations.csv": LOCATIONS}
    server.validator, server.retry_after, server.reached = "ETag", "", threading.Event()
    return server


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (source := tmp_path / "source").mkdir()
    monkeypatch.setenv("FLATCURVE_FEED_SOURCE", str(source))
    return source


def let_pass(seconds, home):
    path, record = home / "feeds" / FILE, home / "feeds" / f"{FILE}.json"
    if path.exists():
        os.utime(path, (path.stat().st_mtime - seconds,) * 2)
    if record.exists():
        noted = json.loads(record.read_text())
        record.write_text(json.dumps(noted | {"retry_at": noted["retry_at"] - seconds}))


def latest():
    return load_dataset(FEED).observations("Georgia").series["admissions"].new[-1]


def statuses(publisher):
    return [status for name, status in publisher.requests if name == FILE]


def test_a_feed_is_fetched_once_and_only_when_chosen(publisher, flatcurve):
    assert {info.name for info in list_datasets() if info.feed and info.needs_download} == {
        *feeds()
    }
    assert publisher.requests == []
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: flatcurve("read", FEED), range(3)))
    assert [run.returncode for run in runs] == [0, 0, 0]
    dataset = load_dataset(FEED)
    assert publisher.requests == [(FILE, 200), ("locations.csv", 200)]
    assert (dataset.disease, dataset.notices, dataset.default_regions) == ("influenza", (), ["US"])
    assert dataset.populations == {"Georgia": 1000, "US": 3000}
    assert "MIT" in dataset.observations("13").credit
    assert not next(info for info in list_datasets() if info.name == FEED).needs_download


@pytest.mark.parametrize("validator", ["ETag", "Last-Modified"])
def test_a_stale_copy_is_confirmed_by_a_conditional_request(publisher, home, validator):
    publisher.validator = validator
    latest()
    let_pass(DAY, home)
    assert (latest(), latest(), load_dataset(FEED).notices) == (50, 50, ())
    assert statuses(publisher) == [200, 304]


def test_a_running_process_sees_the_refresh_of_another(publisher, home, flatcurve):
    latest()
    publisher.files[FILE] = admissions(60)
    assert latest() == 50
    let_pass(DAY, home)
    assert flatcurve("read", FEED).returncode == 0
    assert (latest(), statuses(publisher)) == (60, [200, 200])


def test_nobody_with_a_copy_waits_for_another_s_refresh(publisher, home):
    latest()
    let_pass(DAY, home)
    publisher.files[FILE], publisher.fault = admissions(60), "held"
    with ThreadPoolExecutor(1) as pool:
        refreshing = pool.submit(latest)
        assert publisher.reached.wait(60)
        assert latest() == 50
        publisher.released.set()
        assert refreshing.result() == 60


NEWER = admissions(60)
FAULTS = {
    "silent": ("silent", NEWER, "timed out"),
    "slow headers": ("slow headers", NEWER, "timed out"),
    "slow body": ("slow body", NEWER, "timed out"),
    "cut short": ("cut", NEWER, "closed before the end"),
    "cut with no length": ("no length", NEWER[: NEWER.rindex(b"\n", 0, -1) + 1], "cut short"),
    "cut within a row": (None, NEWER[:-7], "cut short in its last row"),
    "error page": (None, b"<!DOCTYPE html><p>Log in, please", "web page"),
    "error as JSON": (None, b'{"message": "Not found"}', "not as expected"),
    "empty": (None, b"", "empty"),
    "only headers": (None, NEWER.splitlines()[0], "not as expected"),
    "changed columns": (None, NEWER.replace(b"value", b"amount"), "no column 'value'"),
    "words for counts": (None, NEWER.replace(b",61,", b",many,"), "not as expected"),
    "gone": (None, None, "404"),
    "server error": (500, NEWER, "500"),
    "too many requests": (429, NEWER, "429"),
}
WORSE = {
    "cut between rows": (None, NEWER[: NEWER.index(b"\n", 900) + 1], "has only"),
    "older": (None, admissions(60, ago=8), "before the kept one"),
}


def impatient(patch, cause):
    for name in ("FIRST_LIMITS", "REFRESH_LIMITS") if cause == "timed out" else ():
        patch.setattr(copies, name, replace(getattr(copies, name), file_seconds=0.3))


@pytest.mark.parametrize("name", FAULTS | WORSE)
def test_a_failed_refresh_leaves_the_kept_copy_and_says_so(publisher, home, monkeypatch, name):
    latest()
    let_pass(3 * DAY, home)
    publisher.fault, publisher.files[FILE], cause = (FAULTS | WORSE)[name]
    with monkeypatch.context() as patch:
        impatient(patch, cause)
        for _ in range(2):
            (notice,) = load_dataset(FEED).notices
            assert cause in notice
            assert "3 days old" in notice
    assert (home / "feeds" / FILE).read_bytes() == admissions()
    publisher.fault, publisher.files[FILE] = None, NEWER
    assert latest() == 50  # not tried again at once
    let_pass(copies.PAUSE_SECONDS, home)
    assert (latest(), load_dataset(FEED).notices) == (60, ())


@pytest.mark.parametrize("name", FAULTS)
def test_without_a_copy_the_error_offers_the_ways_out(publisher, home, monkeypatch, name):
    publisher.fault, publisher.files[FILE], cause = FAULTS[name]
    impatient(monkeypatch, cause)
    for _ in range(2):
        with pytest.raises(InputError, match=cause) as failure:
            load_dataset(FEED)
    assert len(publisher.requests) <= 1
    for way_out in ("simulated", "boarding-school", "FLATCURVE_FEED_SOURCE", feeds()[FEED].address):
        assert way_out in str(failure.value)
    by_hand = home / "feeds" / FILE
    assert str(by_hand) in str(failure.value)
    assert not by_hand.exists()
    by_hand.write_bytes(NEWER)
    assert latest() == 60


def test_a_command_that_is_run_again_tries_again(publisher, flatcurve):
    publisher.fault = 500
    failed = flatcurve("read", FEED)
    assert (failed.returncode, "Traceback" in failed.stderr) == (2, False)
    publisher.fault = None
    assert latest() == 50


@pytest.mark.parametrize("form", ["seconds", "date"])
def test_retry_after_is_honoured(publisher, home, form):
    latest()
    let_pass(DAY, home)
    later = formatdate(time.time() + 7200, usegmt=True)
    publisher.fault, publisher.retry_after = 429, "7200" if form == "seconds" else later
    latest()
    publisher.fault = None
    for _ in range(2):
        let_pass(3500, home)
        assert "429" in load_dataset(FEED).notices[0]
    let_pass(300, home)
    assert (load_dataset(FEED).notices, statuses(publisher)) == ((), [200, 429, 304])


def test_offline_the_kept_copy_opens_with_its_populations(publisher, home):
    latest()
    let_pass(2 * DAY, home)
    publisher.shutdown()
    publisher.server_close()
    dataset = load_dataset(FEED)
    assert "refused" in dataset.notices[0]
    assert dataset.populations["Georgia"] == 1000


@pytest.mark.parametrize("table", [None, b"<html>", LOCATIONS[:-6]])
def test_the_census_stands_in_for_a_table_of_populations(publisher, home, table):
    publisher.files["locations.csv"] = table
    dataset = load_dataset(FEED)
    assert dataset.populations == {"Georgia": 10_711_908, "US": 331_449_281}
    assert "census" in dataset.credit
    (home / "feeds" / "locations.csv.json").unlink()
    latest()
    assert len(publisher.requests) == 2  # it is asked for only along with the counts


def test_what_was_parsed_is_cached_and_damage_is_mended(publisher, home, monkeypatch):
    first = load_dataset(FEED)
    with monkeypatch.context() as patch:
        patch.setattr(parsing, "_read", None)
        assert load_dataset(FEED) == first
    parsing._cached.cache_clear()
    for path in (home / "feeds").rglob("*.*"):
        path.write_bytes(b"PK\x03\x04")
    assert load_dataset(FEED) == first


def test_a_folder_is_a_source_whose_changes_show_at_once(folder):
    with pytest.raises(InputError, match=f"{FILE}: No such file"):
        latest()
    for last in (50, 600):
        (folder / FILE).write_bytes(admissions(last))
        assert latest() == last
    (folder / FILE).write_bytes(b"<html>")
    assert "web page" in load_dataset(FEED).notices[0]
    (folder / FILE).unlink()
    assert "No such file" in load_dataset(FEED).notices[0]
    assert latest() == 600


def test_an_old_last_count_is_pointed_out(folder):
    (folder / FILE).write_bytes(admissions(ago=70))
    (notice,) = load_dataset(FEED).notices
    assert f"{date.today() - timedelta(70)}, 70 days ago" in notice


def write_hub_file(path, target, dates="target_end_date"):
    duckdb.execute(
        f"""COPY (
            SELECT DATE '2025-01-04' + 7 * week::INT AS {dates},
                DATE '2025-01-08' + 7 * version::INT AS as_of, location, target,
                (100 + 10 * (week % 3) + version) * scale::DOUBLE AS observation
            FROM range(6) w(week), range(6) v(version), (VALUES ('06'), ('US')) l(location),
                (VALUES ($target, 1), ('wk inc covid prop ed visits', 0.0001)) t(target, scale)
            WHERE week <= version
        ) TO $path (FORMAT parquet)""",
        {"target": target, "path": str(path)},
    )


def test_us_covid_reads_its_own_target_with_every_version(folder, monkeypatch):
    write_hub_file(path := folder / "covid-time-series.parquet", "wk inc rsv hosp")
    with pytest.raises(InputError, match="wk inc covid hosp"):
        load_dataset("us-covid")
    write_hub_file(path, "wk inc covid hosp")
    monkeypatch.setattr(limits, "ROWS", 50)  # the other target's rows do not count
    monkeypatch.setattr(sources, "confined", lambda name, size, unpack, *rest: unpack(*rest))
    dataset = load_dataset("us-covid")
    then = dataset.as_of(date(2025, 1, 15)).observations("California")
    assert (then.series["admissions"].new.tolist(), then.population) == ([101, 111], 39_538_223)
    assert (dataset.disease, dataset.measures) == ("omicron", ["admissions"])
    path.write_bytes(path.read_bytes()[:-20])
    assert "cut short" in load_dataset("us-covid").notices[0]


def test_cdcs_column_of_dates_may_have_either_name(folder):
    write_hub_file(folder / "covid-time-series.parquet", "wk inc covid hosp", dates="date")
    assert load_dataset("us-covid").last_date == date(2025, 2, 8)
    (folder / FILE).write_bytes(admissions().replace(b"date", b"target_end_date"))
    assert latest() == 50


def rki_file(last_week):
    rows = [f"2025-W{week:02},Deutschland,00+,{5000 + week}" for week in range(1, last_week + 1)]
    return "\n".join(["Meldewoche,Region,Altersgruppe,Fallzahl", *rows]).replace(",", "\t").encode()


@pytest.mark.parametrize(("day", "whole_week"), [(6, 9), (10, 9), (13, 10)])
def test_a_week_that_had_not_ended_when_rki_published_it_is_left_out(
    publisher, monkeypatch, day, whole_week
):
    """Week 10 ends on Sunday 9 March, and files come out on Thursdays."""
    publisher.files["IfSG_RSVfaelle.tsv"] = rki_file(10)
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", datetime(2025, 3, day, 12, tzinfo=UTC).timestamp)
        first = load_dataset("germany-rsv")
    later = load_dataset("germany-rsv", refresh=True)  # the same file is no more whole for its age
    for dataset in (first, later):
        assert dataset.observations("Deutschland").series["cases"].new[-1] == 5000 + whole_week
        assert ("2025-03-09 is left out" in " ".join(dataset.notices)) == (whole_week == 9)
    publisher.files["IfSG_RSVfaelle.tsv"] = rki_file(11)
    assert load_dataset("germany-rsv", refresh=True).last_date == date(2025, 3, 16)


def test_on_the_day_of_publication_rkis_file_may_still_hold_part_of_a_week(publisher, monkeypatch):
    publisher.files["IfSG_RSVfaelle.tsv"] = rki_file(10).replace(b"5010", b"856")
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", datetime(2025, 3, 13, 3, tzinfo=UTC).timestamp)
        early = load_dataset("germany-rsv")
    assert early.last_date == date(2025, 3, 2)
    assert "2025-03-09 is left out" in " ".join(early.notices)
    assert load_dataset("germany-rsv", refresh=True).last_date == date(2025, 3, 9)  # it did fall


def test_a_refresh_on_demand_waits_only_if_the_server_asked(publisher):
    latest()
    for publisher.fault, publisher.retry_after in ((500, ""), (None, ""), (429, "600"), (None, "")):
        load_dataset(FEED, refresh=True)
    assert statuses(publisher) == [200, 500, 304, 429]


def test_a_submission_takes_the_latest_counts_and_spares_last_weeks_file(
    publisher, flatcurve_here, tmp_path, monkeypatch
):
    def publish(last):
        publisher.files[FILE] = admissions(ago=(date.today() - last).days)

    def submit(day):
        monkeypatch.setattr(hub_dates, "now", lambda: datetime(2025, 1, day, 20, tzinfo=UTC))
        return flatcurve_here("forecast", FEED, "--hub=tasks.json", "--save-as=Our-own")

    monkeypatch.chdir(tmp_path)
    dates = optional(*saturdays("2025-01-04"))
    flu = task("wk inc flu hosp", reference_date=dates, target_end_date=dates)
    due = {"relative_to": "reference_date", "start": -6, "end": -3}
    Path("tasks.json").write_text(json.dumps(hub(flu, submissions_due=due)))
    publish(date(2024, 12, 28))
    assert submit(1).stdout == "2025-01-04-Our-own.csv\n"
    (submitted := Path("2025-01-04-Our-own.csv")).write_text("as submitted")
    publish(date(2025, 1, 4))
    publisher.fault = 500
    refused = submit(8)
    assert refused.returncode == 2
    assert "could not be refreshed" in refused.stderr and "2025-01-04, closed" in refused.stderr
    publisher.fault = None
    assert submit(8).stdout == "2025-01-11-Our-own.csv\n"
    assert submitted.read_text() == "as submitted"


def test_a_set_that_was_kept_under_a_feed_s_name_still_opens(publisher, home, read):
    mine = replace(read("date,new cases\n2024-01-01,3\n2024-01-02,5"), title=FEED)
    (home / "datasets").mkdir(parents=True, exist_ok=True)
    archive.write(mine, home / "datasets" / f"{FEED}.npz")
    assert kept.change(FEED, FEED, disease="measles") == FEED
    assert load_dataset(FEED) == replace(mine, name=FEED, disease="measles")
    assert [info.built_in for info in list_datasets() if info.name == FEED] == [False]
    assert publisher.requests == []
    kept.change(FEED, "Mine")
    assert latest() == 50
    assert kept.keep(mine, "US influenza") == f"{FEED}-2"


def test_the_descriptions_are_consistent():
    assert {feed.disease for feed in feeds().values()} <= {*diseases()}
    assert len({feed.file for feed in feeds().values()}) == len(feeds())
    sizes = feeds()["germany-rsv"].populations.sizes
    assert sum(sizes.values()) == 2 * sizes["Deutschland"]


@pytest.mark.parametrize(
    ("name", "region", "day", "count", "regions"),
    [
        ("us-influenza", "Georgia", "2025-02-08", 1301, 53),
        ("us-rsv", "US", "2026-01-10", 6295, 53),
        ("germany-influenza", "Deutschland", "2022-12-18", 57482, 17),
        ("germany-rsv", "Deutschland", "2026-02-01", 3987, 17),
    ],
)
def test_the_publishers_files(reference_data, reported, name, region, day, count, regions):
    dataset = load_dataset(name)
    counts = reported(dataset)[region, feeds()[name].measure, "new"]
    assert counts[day] == count
    assert len(dataset.region_names) == len(dataset.populations) == regions
    if name == "us-rsv":
        assert reported(dataset.as_of(date(2026, 1, 17)))[region, "admissions", "new"][day] == 5685
    if name == "germany-rsv":
        assert sum(counts.values()) == 199_035
