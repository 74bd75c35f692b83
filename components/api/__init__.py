"""The HTTP routes that programs use: the JSON API and the health check."""

from flask import Flask

from flatcurve.components.api.fits import fits
from flatcurve.components.api.health import health
from flatcurve.components.api.outbreak import answers
from flatcurve.components.api.refusals import explain_refusals


def install(server: Flask) -> None:
    server.register_blueprint(fits)
    server.register_blueprint(answers)
    server.register_blueprint(health)
    explain_refusals(server)
