"""The checks that every request passes before any route sees it."""

from urllib.parse import quote, urlencode

from flask import abort, redirect, request
from flask.typing import ResponseReturnValue

from flatcurve.components.access.login import Login
from flatcurve.components.access.settings import AccessSettings, host_name, is_loopback
from flatcurve.core.permission import LoginRequired, may_write
from flatcurve.jobs import limits

GUEST_BYTES = 5_000_000


class Gate:
    def __init__(self, settings: AccessSettings, login: Login | None) -> None:
        self.settings, self.login = settings, login
        self.most_bytes = limits.REQUEST_MB.value * 1_000_000

    def admit(self) -> ResponseReturnValue | None:
        may_write.set(False)
        if request.endpoint == "health.check":
            return None
        self._check_host()
        self._check_origin()
        request.max_content_length = min(self.most_bytes, GUEST_BYTES)
        if request.endpoint in ("login", "logout"):
            return None
        if self.login is None:
            _check_client_is_local()
        elif not self.login.recognises_request():
            if not self.settings.public:
                return self._turn_away()
            _refuse_uploads()
            return None
        may_write.set(True)
        request.max_content_length = self.most_bytes
        return abort(413) if (request.content_length or 0) > self.most_bytes else None

    def _check_host(self) -> None:
        """Refuse other hosts. A hostile site can point its name here, but cannot hide that name."""
        if not self.settings.allows(host := host_name(request.headers.get("Host", ""))):
            abort(400, f"The host '{host}' is not allowed. Add it to FLATCURVE_ALLOWED_HOSTS.")

    def _check_origin(self) -> None:
        origin = request.headers.get("Origin")
        if origin is None or origin.partition("://")[2] == request.headers.get("Host"):
            return
        # A proxy may have rewritten Host. Browsers alone set Sec-Fetch-Site, and no page can.
        site = request.headers.get("Sec-Fetch-Site")
        if site == "same-origin" or (not site and host_name(origin) in self.settings.hosts - {"*"}):
            return
        abort(403, "This request comes from a page of another site, so it is refused.")

    def _turn_away(self) -> ResponseReturnValue:
        if request.path == "/_dash-update-component":
            abort(401, "You are no longer logged in.")
        if request.method != "GET" or "text/html" not in request.headers.get("Accept", ""):
            abort(401, "Log in first. Programs send the password or token as a bearer token.")
        query = request.query_string.decode("latin-1")
        here = quote(request.path) + (f"?{query}" if query else "")
        return redirect(f"{self.settings.prefix}/login?{urlencode({'next': here})}")


def _check_client_is_local() -> None:
    """Refuse other machines where there is no login, as any can send `Host: localhost`."""
    forwarded = request.headers.get("X-Forwarded-For", "").replace(",", " ").split()
    clients = filter(None, [request.remote_addr, request.headers.get("X-Real-IP"), *forwarded])
    if "Forwarded" in request.headers or not all(map(is_loopback, clients)):
        abort(
            403,
            "This server has no login, so it answers its own machine only. Name its host in "
            "FLATCURVE_ALLOWED_HOSTS, which turns the login on.",
        )


def _refuse_uploads() -> None:
    """Refuse a guest's upload. Their other changes are refused where they would be stored."""
    if (request.content_length or 0) > GUEST_BYTES:
        raise LoginRequired
    call = request.get_json(silent=True) if request.path == "/_dash-update-component" else None
    inputs = call.get("inputs") if isinstance(call, dict) else None
    for entry in inputs if isinstance(inputs, list) else ():
        for given in entry if isinstance(entry, list) else [entry]:
            if (
                isinstance(given, dict)
                and given.get("property") == "contents"
                and given.get("value")
            ):
                raise LoginRequired
