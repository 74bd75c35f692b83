"""A background callback's answer reaches the page, whenever its fork ends."""

import ast
import os
import shutil
import sys
import threading
from concurrent.futures.process import BrokenProcessPool
from importlib import import_module

import multiprocess
import psutil
import pytest
from dash import Dash, DiskcacheManager, Input, Output, html

from flatcurve.components import background
from flatcurve.components.background import BackgroundManager, failure_alert
from flatcurve.core.cores import available_cores
from flatcurve.core.processes import for_each
from tests.components.test_access import call
from tests.servers import ROOT, wait_for

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture
def started(tmp_path):
    """The fork, which answers once the file `go` exists, its handles, and a function that polls."""
    app = Dash(background_callback_manager=BackgroundManager())
    app.layout = html.Div([html.Button(id="in"), html.Div(id="out")])

    @app.callback(
        Output("out", "children"), Input("in", "n_clicks"), background=True, on_error=failure_alert
    )
    def answer(clicks):
        wait_for((tmp_path / "go").exists)
        return "the answer"

    client, before = app.server.test_client(), set(psutil.Process().children())
    handles = client.post("/_dash-update-component", json=call()).json
    (fork,) = set(psutil.Process().children()) - before
    return (
        fork,
        handles,
        lambda: client.post("/_dash-update-component", query_string=handles, json=call()),
    )


def wait_until_over(fork):
    wait_for(lambda: not fork.is_running() or fork.status() == psutil.STATUS_ZOMBIE)


def test_an_answer_that_comes_during_a_poll_is_not_lost(started, tmp_path, monkeypatch):
    (fork, _, poll), read = started, DiskcacheManager.get_result

    def read_and_let_it_end(*arguments):
        found = read(*arguments)
        (tmp_path / "go").touch()
        wait_until_over(fork)
        return found

    monkeypatch.setattr(DiskcacheManager, "get_result", read_and_let_it_end)
    assert poll().json == {"multi": True}  # so the browser asks again
    assert poll().json["response"] == {"out": {"children": "the answer"}}


def test_a_fork_that_dies_shows_an_error(started, caplog):
    fork, _, poll = started
    assert poll().json == {"multi": True}
    fork.kill()
    wait_until_over(fork)
    assert (
        "before it had an answer" in poll().json["response"]["out"]["children"]["props"]["children"]
    )
    assert "process died" in caplog.text


def test_a_fork_that_another_web_process_cancelled_shows_none(started):
    fork, handles, poll = started
    BackgroundManager().terminate_job(handles["job"].rpartition("~")[0])
    wait_until_over(fork)
    last = poll()
    assert last.status_code == 204 or last.json["response"] == {}


def test_a_job_from_before_a_restart_is_not_the_process_that_now_has_its_id(started):
    fork, manager = started[0], BackgroundManager()
    earlier = f"{fork.pid}-{int(fork.create_time()) - 60}"
    manager.terminate_job(earlier)
    assert not manager.job_running(earlier)
    assert started[2]().json == {"multi": True}
    fork.kill()


def test_a_job_that_cannot_start_is_refused(started, monkeypatch):
    fork, handles, poll = started
    monkeypatch.setattr(background, "MOST_AT_ONCE", 1)
    handles.clear()
    answer = poll()
    fork.kill()
    assert (answer.status_code, answer.headers["Retry-After"]) == (503, "5")
    assert "busy" in answer.json["error"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: file.write_bytes(b"not a database" * 100),
        lambda file: file.write_bytes(file.read_bytes()[:5000]),
        lambda file: file.write_bytes(file.read_bytes().replace(b"\x80\x05\x95", b"\x80\x05\xff")),
        lambda file: shutil.rmtree(file.parent),
    ],
)
@pytest.mark.parametrize("restarted", [False, True])
def test_a_damaged_cache_rebuilds_itself_for_every_process(home, damage, restarted):
    one, other = BackgroundManager().handle, BackgroundManager().handle
    one.set("answer", ["old"])
    damage(home / "callbacks" / "cache.db")
    one = BackgroundManager().handle if restarted else one
    assert one.get("answer") is None
    other.set("answer", ["new"])
    assert one.get("answer") == ["new"]
    assert (home / "callbacks").stat().st_mode & 0o777 == 0o700


def test_a_fork_during_another_threads_import_gets_the_whole_module(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import time\ntime.sleep(0.5)\nWHOLE = True\n")
    monkeypatch.syspath_prepend(tmp_path)
    threading.Thread(target=import_module, args=["slow_module"]).start()
    wait_for(lambda: "slow_module" in sys.modules)
    if (child := os.fork()) == 0:
        os._exit(not hasattr(sys.modules["slow_module"], "WHOLE"))
    assert os.waitpid(child, 0)[1] == 0


def test_jobs_are_forked_whatever_the_default_has_become():
    multiprocess.set_start_method("spawn", force=True)
    BackgroundManager()
    assert multiprocess.get_start_method() == "fork"


def test_every_background_callback_shows_its_failure():
    found = [
        {option.arg for option in node.keywords}
        for path in (ROOT / "components").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call)
    ]
    assert {"on_error" in options for options in found if "background" in options} == {True}


@pytest.mark.skipif(available_cores() < 2 or sys.platform != "linux", reason="nothing is forked")
def test_work_that_is_spread_over_the_cores_fails_when_a_process_dies():
    with pytest.raises(BrokenProcessPool):
        list(for_each(lambda task: task == 30 and os._exit(1), range(40)))
