"""`flatcurve serve`: the dashboard under gunicorn, with its worker."""

import errno
import os
import signal
import socket
import sys
from typing import Annotated, Any

import typer

from flatcurve.core.errors import InputError

_ANY_ADDRESS = ("0.0.0.0", "::")


def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback turns the login on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, envvar="FLATCURVE_PORT", help="0 takes any free port.")
    ] = 8050,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run fits on this Dask scheduler.")
    ] = None,
    public: Annotated[
        bool,
        typer.Option(
            "--public", help="Let anyone explore and read. Uploads and fits need the login."
        ),
    ] = False,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A name that users reach the server by. Repeat for more."
        ),
    ] = None,
    prefix: Annotated[
        str | None, typer.Option(metavar="PATH", help="The path that a proxy serves it under.")
    ] = None,
    processes: Annotated[int, typer.Option(min=1, max=64, help="Web processes.")] = 2,
) -> None:
    """Serve the dashboard, and run its queue of fits."""
    from flatcurve.components.access.settings import AccessSettings, announce_login, is_loopback
    from flatcurve.jobs import limits
    from flatcurve.jobs.store import Store

    host = host.strip("[]")
    options = {
        "FLATCURVE_SCHEDULER": scheduler,
        "FLATCURVE_PUBLIC": "1" if public else None,
        "FLATCURVE_ALLOWED_HOSTS": ",".join(allow_host or []),
        "FLATCURVE_PATH_PREFIX": prefix,
    }
    os.environ.update({name: value for name, value in options.items() if value})
    if not is_loopback(host):
        os.environ["FLATCURVE_LOGIN"] = "1"
        os.environ["FLATCURVE_ALLOWED_HOSTS"] = os.environ.get("FLATCURVE_ALLOWED_HOSTS") or "*"

    # Whatever is wrong is said here, in one line, and not by each web process in a traceback.
    settings = AccessSettings.from_environment()
    limits.check_all()
    Store().check()
    listener = _listen(host, port)

    shown = "localhost" if host in _ANY_ADDRESS else f"[{host}]" if ":" in host else host
    address = f"http://{shown}:{listener.getsockname()[1]}{settings.prefix}/"
    print(f"Flatcurve is at {address} (Ctrl-C stops it)", file=sys.stderr, flush=True)
    announce_login(settings)
    _run_gunicorn(listener, processes)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
        # gunicorn sets this too late for a browser that connects at once, whose every answer
        # would then wait 40 ms for an acknowledgement.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use. Stop what is using it, or choose another with --port."
            ) from error
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error}. Check --host and --port."
        ) from error


def _run_gunicorn(listener: socket.socket, processes: int) -> None:
    from gunicorn.app.base import BaseApplication

    from flatcurve.jobs.supervisor import stop_worker

    def stop_with_the_terminal(arbiter: Any) -> None:
        """gunicorn takes SIGHUP as "reload", and would do so even under nohup."""
        ignored = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        arbiter.handle_hup = (lambda: None) if ignored else arbiter.handle_term

    configuration = {
        "bind": f"fd://{listener.detach()}",
        "workers": processes,
        "worker_class": "gthread",
        "threads": 8,
        "timeout": 120,
        # At gunicorn's 2 s, connections close just as a reader clicks on, and requests are lost.
        "keepalive": 75,
        "graceful_timeout": 4,  # with the worker's 5 s, inside the 10 s that Docker allows
        "limit_request_line": 0,  # a link to compare many fits is long
        "loglevel": "warning",
        "control_socket_disable": True,
        "on_starting": stop_with_the_terminal,
        "on_exit": lambda _: stop_worker(os.getpid()),
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in configuration.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            # The worker inherits this. Both are stopped in good order by the process above them.
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
            from flatcurve.components.dashboard import server

            return server

    Server().run()
