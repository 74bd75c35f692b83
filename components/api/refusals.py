"""Every refusal is `{"error": message}`. assets/requests.js shows those that a page receives."""

from flask import Flask, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from flatcurve.components.turns import RETRY_SECONDS, Busy
from flatcurve.core.errors import InputError
from flatcurve.core.permission import LoginRequired
from flatcurve.jobs.database import StoreError
from flatcurve.jobs.room import QueueFull
from flatcurve.jobs.store import UnknownFit

_STATUSES = {
    LoginRequired: 401,
    UnknownFit: 404,
    QueueFull: 429,
    StoreError: 503,
    Busy: 503,
    InputError: 400,
}


def refusal(error: InputError) -> ResponseReturnValue:
    status = next(code for kind, code in _STATUSES.items() if isinstance(error, kind))
    headers = {"Retry-After": str(RETRY_SECONDS)} if isinstance(error, Busy) else {}
    return {"error": str(error)}, status, headers


def explain_refusals(server: Flask) -> None:
    server.register_error_handler(InputError, refusal)

    @server.errorhandler(RequestEntityTooLarge)
    def too_large(_: RequestEntityTooLarge) -> ResponseReturnValue:
        limit = (request.max_content_length or 0) / 1e6
        return {"error": f"The request is over the limit of {limit:g} MB. Send less at once."}, 413

    @server.errorhandler(HTTPException)
    def other(error: HTTPException) -> ResponseReturnValue:
        headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
        return {"error": error.description}, error.code or 500, headers
