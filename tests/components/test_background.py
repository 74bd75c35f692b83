"""A background callback's answer reaches the page, whenever its fork ends."""

import ast
import os
import sys
from concurrent.futures.process import BrokenProcessPool

import psutil
import pytest
from dash import Dash, DiskcacheManager, Input, Output, html

from components.background import BackgroundManager, failure_alert
from flatcurve.cores import available_cores
from flatcurve.processes import for_each
from tests.components.test_access import call
from tests.servers import ROOT, wait_for

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture
def started(tmp_path):
    """The fork, which answers once the file `go` exists, and a function that polls for it."""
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
    return fork, lambda: client.post("/_dash-update-component", query_string=handles, json=call())


def wait_until_over(fork):
    wait_for(lambda: not fork.is_running() or fork.status() == psutil.STATUS_ZOMBIE)


def test_an_answer_that_comes_during_a_poll_is_not_lost(started, tmp_path, monkeypatch):
    (fork, poll), read = started, DiskcacheManager.get_result

    def read_and_let_it_end(*arguments):
        found = read(*arguments)
        (tmp_path / "go").touch()
        wait_until_over(fork)
        return found

    monkeypatch.setattr(DiskcacheManager, "get_result", read_and_let_it_end)
    assert poll().json == {"multi": True}  # so the browser asks again
    assert poll().json["response"] == {"out": {"children": "the answer"}}


def test_a_fork_that_dies_shows_an_error(started, caplog):
    fork, poll = started
    assert poll().json == {"multi": True}
    fork.kill()
    wait_until_over(fork)
    assert (
        "before it had an answer" in poll().json["response"]["out"]["children"]["props"]["children"]
    )
    assert "process died" in caplog.text


def test_a_fork_that_another_web_process_cancelled_shows_none(started):
    fork, poll = started
    BackgroundManager().terminate_job(str(fork.pid))
    wait_until_over(fork)
    last = poll()
    assert last.status_code == 204 or last.json["response"] == {}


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
