"""A background callback's answer reaches the page, whenever its fork ends."""

import psutil
import pytest
from dash import Dash, DiskcacheManager, Input, Output, html

from components.background import BackgroundManager
from tests.components.test_access import call
from tests.servers import wait_for

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


@pytest.fixture
def started(tmp_path):
    """The fork, which answers once the file `go` exists, and a function that polls for it."""
    app = Dash(background_callback_manager=BackgroundManager())
    app.layout = html.Div([html.Button(id="in"), html.Div(id="out")])

    @app.callback(Output("out", "children"), Input("in", "n_clicks"), background=True)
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


def test_polling_ends_when_a_fork_is_killed(started):
    fork, poll = started
    assert poll().json == {"multi": True}
    fork.kill()
    wait_until_over(fork)
    last = poll()
    assert last.status_code == 204 or last.json["response"] == {}
