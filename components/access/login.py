"""The login form, its cookie, and the bearer token."""

import hashlib
import hmac
import re
import secrets
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from flask import Flask, abort, redirect, render_template_string, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests

from flatcurve.components.access.guesses import Guesses
from flatcurve.components.access.settings import AccessSettings, kept_secret, login_secret
from flatcurve.core.home import home_folder
from flatcurve.jobs.database import explained

_LIFETIME = int(timedelta(days=14).total_seconds())
_FORM = Path(__file__).with_name("login.html")


class Login:
    def __init__(self, settings: AccessSettings) -> None:
        self.settings = settings
        self.guesses = Guesses(login_secret())
        key = kept_secret("cookie-key").encode()
        self.key = key + self.guesses.secret  # so that changing the secret logs everybody out
        self.sessions = home_folder("secrets", "sessions")
        # Browsers share cookies between the ports of a host, where other servers may be.
        self.cookie = "flatcurve-" + hashlib.sha256(key).hexdigest()[:8]

    def add_routes(self, server: Flask) -> None:
        server.add_url_rule("/login", "login", self.log_in, methods=["GET", "POST"])
        server.add_url_rule("/logout", "logout", self.log_out, methods=["POST"])

    def recognises_request(self) -> bool:
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            # WSGI hands over a header's bytes as Latin-1.
            return self._is_right(token.encode("latin-1")) or abort(401, "The token is wrong.")
        return _is_live(self._session(request.cookies.get(self.cookie, "")))

    def log_in(self) -> ResponseReturnValue:
        if request.method != "POST":
            return self._form()
        try:
            if not self._is_right(request.form.get("password", "").encode()):
                return self._form("That password or token is wrong."), 401
        except TooManyRequests as refusal:
            return self._form(refusal.description), 429, {"Retry-After": str(refusal.retry_after)}
        target = request.args.get("next", "")
        on_this_site = re.fullmatch(r"/(?!/)[!-\[\]-~]*", target)  # no backslash, space or control
        response = redirect(self.settings.prefix + (target if on_this_site else "/"), 303)
        response.set_cookie(
            self.cookie,
            self._open_session(),
            max_age=_LIFETIME,
            path=self.settings.prefix or "/",
            httponly=True,
            samesite="Lax",
            secure=request.is_secure or request.headers.get("Origin", "").startswith("https:"),
        )
        return response

    def log_out(self) -> ResponseReturnValue:
        with explained():
            self._session(request.cookies.get(self.cookie, "")).unlink(missing_ok=True)
        response = redirect(self.settings.prefix + "/", 303)
        response.delete_cookie(self.cookie, path=self.settings.prefix or "/")
        return response

    def _session(self, cookie: str) -> Path:
        """The empty file that keeps a cookie valid. Its name does not give the cookie away."""
        return self.sessions / hmac.digest(self.key, cookie.encode(), "sha256").hex()

    def _open_session(self) -> str:
        cookie = secrets.token_urlsafe(24)
        with explained():
            for session in self.sessions.iterdir():
                if not _is_live(session):
                    session.unlink(missing_ok=True)
            self._session(cookie).touch()
        return cookie

    def _is_right(self, guess: bytes) -> bool:
        return self.guesses.is_right(request.remote_addr or "", guess)

    def _form(self, problem: str | None = None) -> str:
        template = _FORM.read_text(encoding="utf-8")
        return render_template_string(template, problem=problem, settings=self.settings)


def _is_live(session: Path) -> bool:
    with suppress(OSError):
        return time.time() - session.stat().st_mtime < _LIFETIME
    return False
