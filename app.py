"""The dashboard. `gunicorn app:server` serves it."""

from pathlib import Path

import diskcache
from dash import Dash, DiskcacheManager

from components import shell
from flatcurve.home import home_folder


def background_manager() -> DiskcacheManager:
    """One store for every web process, where Dash also keeps the key that they sign with."""
    folder = home_folder("callbacks")
    folder.chmod(0o700)  # diskcache unpickles whatever it finds here
    return DiskcacheManager(diskcache.Cache(str(folder)))


def create_app() -> Dash:
    dashboard = Dash(
        __name__,
        title="Flatcurve",
        update_title=None,
        assets_folder=str(Path(__file__).parent / "assets"),
        background_callback_manager=background_manager(),
        suppress_callback_exceptions=True,  # a page's components exist only while it is open
    )
    shell.install(dashboard)
    return dashboard


app = create_app()
server = app.server
