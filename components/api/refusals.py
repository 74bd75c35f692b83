"""Every refusal is `{"error": message}`. assets/access.js shows those that a page receives."""

from flask import Flask, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from flatcurve.errors import InputError
from flatcurve.permission import LoginRequired
from jobs.database import StoreError
from jobs.store import QueueFull, UnknownFit

_STATUSES = {LoginRequired: 401, UnknownFit: 404, QueueFull: 429, StoreError: 503, InputError: 400}


def explain_refusals(server: Flask) -> None:
    @server.errorhandler(InputError)
    def bad_input(error: InputError) -> ResponseReturnValue:
        status = next(code for kind, code in _STATUSES.items() if isinstance(error, kind))
        return {"error": str(error)}, status

    @server.errorhandler(RequestEntityTooLarge)
    def too_large(_: RequestEntityTooLarge) -> ResponseReturnValue:
        limit = (request.max_content_length or 0) / 1e6
        return {"error": f"The request is over the limit of {limit:g} MB. Send less at once."}, 413

    @server.errorhandler(HTTPException)
    def other(error: HTTPException) -> ResponseReturnValue:
        headers = [header for header in error.get_headers() if header[0] != "Content-Type"]
        return {"error": error.description}, error.code or 500, headers
