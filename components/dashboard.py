"""The Dash app: its pages, routes and guards, put together."""

# Plotly's encoder uses pandas if it is loaded, and would fail while another thread was loading it.
import pandas  # noqa: F401
from dash import Dash

from flatcurve.components import api, plotly_script, shell
from flatcurve.components.access.protection import protect
from flatcurve.components.access.settings import AccessSettings, kept_secret
from flatcurve.components.background import BackgroundManager
from flatcurve.core.interpreter import PACKAGE
from flatcurve.jobs.supervisor import supervise_under_gunicorn


def create_app() -> Dash:
    settings = AccessSettings.from_environment()
    dashboard = Dash(
        __name__,
        title="Flatcurve",
        update_title=None,
        assets_folder=str(PACKAGE / "assets"),
        assets_ignore=r"\.mjs$",  # modules are imported by the scripts that need them
        background_callback_manager=BackgroundManager(),
        requests_pathname_prefix=f"{settings.prefix}/" if settings.prefix else None,
        prevent_initial_callbacks=True,  # a callback that must run as its page opens says so
        suppress_callback_exceptions=True,  # a page's components exist only while it is open
    )
    # Dash would keep its signing key in the callbacks' cache, which may evict it or be rebuilt.
    dashboard.server.secret_key = kept_secret("callback-key")
    shell.install(dashboard)
    api.install(dashboard.server)
    plotly_script.install(dashboard.server)
    protect(dashboard, settings)
    return dashboard


app = create_app()
server = app.server
supervise_under_gunicorn()
