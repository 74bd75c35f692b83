"""The login form, its cookie, and the bearer token."""

import hashlib
import re
from datetime import timedelta
from pathlib import Path

from flask import Flask, abort, redirect, render_template_string, request
from flask.typing import ResponseReturnValue
from itsdangerous import TimestampSigner
from werkzeug.exceptions import TooManyRequests

from components.access.guesses import Guesses
from components.access.settings import Settings, kept_secret, login_secret

_LIFETIME = int(timedelta(days=14).total_seconds())
_FORM = Path(__file__).with_name("login.html")


class Login:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.guesses = Guesses(login_secret())
        key = kept_secret("cookie-key").encode()
        # Signed with the secret too, so that changing it logs everybody out.
        self.signer = TimestampSigner(key + self.guesses.secret, digest_method=hashlib.sha256)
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
        return self.signer.validate(request.cookies.get(self.cookie, ""), max_age=_LIFETIME)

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
            self.signer.sign("in").decode(),
            max_age=_LIFETIME,
            path=self.settings.prefix or "/",
            httponly=True,
            samesite="Lax",
            secure=request.is_secure or request.headers.get("Origin", "").startswith("https:"),
        )
        return response

    def log_out(self) -> ResponseReturnValue:
        response = redirect(self.settings.prefix + "/", 303)
        response.delete_cookie(self.cookie, path=self.settings.prefix or "/")
        return response

    def _is_right(self, guess: bytes) -> bool:
        return self.guesses.is_right(request.remote_addr or "", guess)

    def _form(self, problem: str | None = None) -> str:
        template = _FORM.read_text(encoding="utf-8")
        return render_template_string(template, problem=problem, settings=self.settings)
