"""Put the gate, the login, the security headers and the path prefix around a Dash app."""

from collections.abc import Iterable
from functools import cache
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dash import Dash
from flask import Response, request
from werkzeug.middleware.proxy_fix import ProxyFix

from flatcurve.components.access.gate import Gate
from flatcurve.components.access.login import Login
from flatcurve.components.access.settings import AccessSettings, announce_login
from flatcurve.core.permission import may_write

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
}
# Plotly and React write inline styles, and Plotly saves charts through data: and blob: images.
_POLICY = (
    "default-src 'self'; script-src 'self' {hashes}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'"
)


def protect(dashboard: Dash, settings: AccessSettings) -> None:
    server = dashboard.server
    login = Login(settings) if settings.login else None
    if login:
        login.add_routes(server)
        _offer_login(dashboard, settings.prefix)
        announce_login(settings)
    # First of all, since Dash's own first-request hook calls the layout.
    server.before_request_funcs.setdefault(None, []).insert(0, Gate(settings, login).admit)
    server.teardown_request(lambda _: may_write.set(True))
    server.wsgi_app = _under_prefix(server.wsgi_app, settings.prefix)
    if settings.proxies:
        server.wsgi_app = ProxyFix(server.wsgi_app, x_for=settings.proxies)

    @cache
    def policy() -> str:
        return _POLICY.format(hashes=" ".join(dashboard.csp_hashes()))

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if not (request.is_secure or request.headers.get("Sec-Fetch-Site")):
            del response.headers["Cross-Origin-Opener-Policy"]  # over plain HTTP, only an error
        response.headers.setdefault("Content-Security-Policy", policy())
        response.headers.setdefault("Cache-Control", "no-store")
        if response.status_code == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response


def _under_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """The application under a path prefix, whether a proxy strips that or passes it on."""

    def routed(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        environ["SCRIPT_NAME"] = prefix
        return application(environ, start_response)

    return routed if prefix else application


def _offer_login(dashboard: Dash, prefix: str) -> None:
    """Add a line to every page: for guests the way in, and for the rest the way out."""
    whole_page = dashboard.interpolate_index
    way_in = (
        '<aside class="access-line">You can explore and read results. '
        f'<a data-login href="{prefix}/login">Log in</a> to upload, fit or delete.</aside>'
    )
    way_out = (
        f'<form class="access-line" aria-label="Account" method="post" action="{prefix}/logout">'
        "You are logged in. <button>Log out</button></form>"
    )

    def with_line(*, app_entry: str, **parts: str) -> str:
        entry = app_entry + way_out if may_write.get() else way_in + app_entry
        return str(whole_page(app_entry=entry, **parts))

    dashboard.interpolate_index = with_line  # type: ignore[method-assign,assignment]
