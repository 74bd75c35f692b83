"""The gate, through Flask's test client. No request here opens a socket."""

import os
import re
import shutil
import time

import pytest
from dash import Input, Output, _get_app, _get_paths, _pages
from werkzeug.exceptions import TooManyRequests

from flatcurve.components.access.guesses import FREE_GUESSES, Guesses
from flatcurve.components.access.settings import AccessSettings, login_secret
from flatcurve.core.errors import InputError
from flatcurve.core.permission import LoginRequired
from flatcurve.data import kept
from flatcurve.data.datasets import load_dataset
from flatcurve.jobs.store import Store
from tests.jobs.requests_to_fit import body, submit
from tests.servers import wait_for

PASSWORD = "pässword"
BEARER = {"Authorization": f"Bearer {PASSWORD}".encode().decode("latin-1")}


@pytest.fixture
def build(monkeypatch):
    from flatcurve.components.dashboard import create_app

    # Dash makes links from the latest app's settings, so a prefix would outlast its test.
    for module, name in (_get_paths, "CONFIG"), (_pages, "CONFIG"), (_get_app, "APP"):
        monkeypatch.setattr(module, name, getattr(module, name))

    def build(**settings):
        monkeypatch.setenv("FLATCURVE_LOGIN_ANNOUNCED", "")
        for name, value in settings.items():
            monkeypatch.setenv(f"FLATCURVE_{name.upper()}", value)
        return create_app()

    return build


def call(property="n_clicks", value=1):
    return {
        "output": "out.children",
        "outputs": {"id": "out", "property": "children"},
        "inputs": [{"id": "in", "property": property, "value": value}],
        "changedPropIds": [f"in.{property}"],
    }


def test_with_no_login_only_this_machine_is_answered(build):
    client = build().server.test_client()
    statuses = {
        ("Host", "localhost:8050"): 200,
        ("Host", "[::1]:8050"): 200,
        ("Host", "other.example"): 400,
        ("Host", "localhost.other.example"): 400,
        ("Origin", "http://localhost"): 200,
        ("Origin", "http://localhost:9999"): 403,
        ("Origin", "https://other.example"): 403,
        ("Origin", "null"): 403,
        ("X-Forwarded-For", "192.0.2.7"): 403,
        ("Forwarded", "for=192.0.2.7"): 403,
    }
    assert {h: client.get("/api/v1/fits", headers=[h]).status_code for h in statuses} == statuses
    stranger = client.get("/", environ_base={"REMOTE_ADDR": "192.0.2.7"})
    assert (stranger.status_code, "FLATCURVE_ALLOWED_HOSTS" in stranger.text) == (403, True)


def test_allowing_a_host_turns_on_a_login_whose_token_is_printed_and_kept(build, capsys, home):
    client = build(allowed_hosts="https://Stats.example.org:8443/, ::1").server.test_client()
    token = re.search(r"token: (\S+)", capsys.readouterr().err)[1]
    assert token == login_secret()
    assert (home / "secrets" / "token").stat().st_mode & 0o077 == 0

    def status(**headers):
        return client.get("/api/v1/fits", headers=headers).status_code

    assert status() == status(Host="stats.example.org") == 401
    assert status(Host="stats.example.org", Authorization=f"Bearer {token}") == 200
    assert status(Origin="https://stats.example.org", Authorization=f"Bearer {token}") == 200
    assert status(Origin="https://other.example", Authorization=f"Bearer {token}") == 403
    assert status(Host="other.example", Authorization=f"Bearer {token}") == 400


def test_every_route_but_health_needs_the_login(build):
    server = build(password=PASSWORD).server
    client, open_paths = server.test_client(), set()
    for rule in server.url_map.iter_rules():
        path = re.sub(r"<[^>]+>", "x", rule.rule)
        for method in rule.methods:
            if client.open(path, method=method).status_code != 401:
                open_paths.add(path)
    # /logout is a POST, and the page routes catch its GET.
    assert open_paths == {"/healthz", "/login", "/logout"}
    assert client.get("/api/v1/fits", headers=BEARER).status_code == 200


def test_logging_in_and_out(build):
    client = build(password=PASSWORD).server.test_client()
    form = client.get("/compare?fit=a&fit=b", headers={"Accept": "text/html"}).location
    assert "is wrong" in client.post(form, data={"password": "guess"}).text
    answer = client.post(form, data={"password": PASSWORD})
    assert answer.location == "/compare?fit=a&fit=b"
    assert "HttpOnly" in answer.headers["Set-Cookie"]
    assert client.get("/_dash-layout").status_code == 200
    other, copied = (client.application.test_client(use_cookies=kept) for kept in (True, False))
    other.post(form, data={"password": PASSWORD})
    cookie = {"Cookie": answer.headers["Set-Cookie"].partition(";")[0]}
    client.post("/logout")
    assert client.get("/_dash-layout").status_code == 401
    assert copied.get("/_dash-layout", headers=cookie).status_code == 401
    assert other.get("/_dash-layout").status_code == 200

    for elsewhere in ("//other.example", "/\\other.example", "https://other.example", "/\t/x"):
        sent = client.post("/login", query_string={"next": elsewhere}, data={"password": PASSWORD})
        assert sent.location == "/"


def test_a_login_survives_a_restart_but_not_a_new_password(build):
    answer = build(password="one").server.test_client().post("/login", data={"password": "one"})
    cookie = {"Cookie": answer.headers["Set-Cookie"].partition(";")[0]}
    for password, status in ("one", 200), ("two", 401):
        client = build(password=password).server.test_client(use_cookies=False)
        assert client.get("/api/v1/fits", headers=cookie).status_code == status


def test_a_login_ends_after_14_days(build, home):
    client = build(password="one").server.test_client()
    client.post("/login", data={"password": "one"})
    (session,) = (home / "secrets" / "sessions").iterdir()
    for days, status in (13, 200), (15, 401):
        os.utime(session, (time.time() - days * 86400,) * 2)
        assert client.get("/api/v1/fits").status_code == status


def test_the_key_that_signs_background_jobs_outlasts_their_cache(build, home):
    key = build()._get_signing_secret()
    shutil.rmtree(home / "callbacks")
    assert build()._get_signing_secret() == key


@pytest.mark.parametrize("damage", [b"\x97\xff", bytes(33)])
def test_a_damaged_secret_is_made_anew(home, damage):
    login_secret()
    (home / "secrets" / "token").write_bytes(damage)
    assert re.fullmatch(r"[\w-]{32}", login_secret())


def test_wrong_guesses_bring_a_wait_that_doubles():
    now = [0]
    guesses = Guesses("right", clock=lambda: now[0])
    for _ in range(FREE_GUESSES - 1):
        assert not guesses.is_right("a", b"wrong")
    waits = []
    for _ in range(7):
        assert not guesses.is_right("a", b"wrong")
        with pytest.raises(TooManyRequests) as refusal:
            guesses.is_right("a", b"right")
        assert guesses.is_right("b", b"right")
        waits.append(refusal.value.retry_after)
        now[0] += waits[-1]
    assert waits == [2, 4, 8, 16, 32, 60, 60]
    assert guesses.is_right("a", b"right")


def test_the_form_and_the_api_count_guesses_together_for_each_client(build):
    client = build(password=PASSWORD, proxies="1").server.test_client()
    one, other = ({"X-Forwarded-For": f"192.0.2.{n}"} for n in (1, 2))
    for _ in range(FREE_GUESSES):
        client.get("/api/v1/fits", headers={"Authorization": "Bearer guess", **one})
    assert client.post("/login", data={"password": "guess"}, headers=one).status_code == 429
    assert client.get("/api/v1/fits", headers=BEARER | other).status_code == 200


def test_guests_read_but_do_not_write(build):
    id = submit(Store())
    client = build(public="1", password=PASSWORD).server.test_client()
    assert "Log in</a>" in client.get("/").text
    assert client.get(f"/api/v1/fits/{id}").status_code == 200
    assert client.delete(f"/api/v1/fits/{id}").status_code == 401
    assert client.post("/api/v1/fits", json=body(seed=1)).status_code == 401
    assert Store().counts() == {"queued": 1}
    assert client.post("/api/v1/fits", json=body(seed=1), headers=BEARER).status_code == 202


@pytest.mark.parametrize(
    ("property", "act"),
    [
        ("contents", lambda: None),
        ("n_clicks", lambda: submit(Store())),
        ("n_clicks", lambda: kept.keep(load_dataset("boarding-school"), "Mine")),
    ],
    ids=["upload", "fit", "keep"],
)
def test_a_callback_needs_no_guard_of_its_own(build, property, act):
    app = build(public="1", password=PASSWORD)
    app.callback(Output("out", "children"), Input("in", property))(lambda _: act())
    client = app.server.test_client()
    refused = client.post("/_dash-update-component", json=call(property))
    assert (refused.status_code, "Log in" in refused.json["error"]) == (401, True)
    assert (
        client.post("/_dash-update-component", json=call(property), headers=BEARER).status_code
        == 200
    )


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_the_guard_follows_a_request_into_a_background_callback(build, tmp_path):
    app = build(public="1", password=PASSWORD)

    @app.callback(Output("out", "children"), Input("in", "n_clicks"), background=True)
    def queue(name):
        try:
            submit(Store())
            (tmp_path / f"{name}-queued").touch()
        except LoginRequired:
            (tmp_path / f"{name}-refused").touch()

    for name, headers in ("guest", {}), ("member", BEARER):
        app.server.test_client().post(
            "/_dash-update-component", json=call(value=name), headers=headers
        )
    wait_for(lambda: len(list(tmp_path.glob("*-*"))) == 2)
    assert sorted(path.name for path in tmp_path.glob("*-*")) == ["guest-refused", "member-queued"]


@pytest.mark.slow
def test_the_request_limit_has_room_for_a_50_mb_file_and_says_when_it_is_passed(build):
    def upload(**settings):
        app = build(**settings)
        app.callback(Output("out", "children"), Input("in", "contents"))(lambda text: len(text))
        as_base64 = "A" * (50 * 2**20 * 4 // 3)
        return app.server.test_client().post(
            "/_dash-update-component", json=call("contents", as_base64)
        )

    assert upload().status_code == 200
    refused = upload(max_request_mb="60")
    assert (refused.status_code, "limit of 60 MB" in refused.json["error"]) == (413, True)


def test_security_headers_are_on_refusals_too(build):
    client = build(password=PASSWORD).server.test_client()
    for answer in (client.get("/"), client.get("/", headers=BEARER)):
        policy = answer.headers["Content-Security-Policy"]
        assert "unsafe" not in re.search("script-src[^;]*", policy)[0]
        assert "frame-ancestors 'none'" in policy
        assert answer.headers["X-Content-Type-Options"] == "nosniff"


def test_a_prefix_may_be_stripped_by_the_proxy_or_not(build):
    client = build(path_prefix="tools/flat/").server.test_client()
    assert 'src="/tools/flat/assets/shell.js' in client.get("/tools/flat").text
    for path in ("/tools/flat/api/v1/fits", "/api/v1/fits"):
        assert client.get(path).json["fits"] == []


@pytest.mark.parametrize(
    ("name", "value"),
    [("PUBLIC", "maybe"), ("PATH_PREFIX", '/"x'), ("ALLOWED_HOSTS", "*.org"), ("PROXIES", "x")],
)
def test_a_mistyped_setting_is_refused(monkeypatch, name, value):
    monkeypatch.setenv(f"FLATCURVE_{name}", value)
    with pytest.raises(InputError, match=re.escape(value)):
        AccessSettings.from_environment()
