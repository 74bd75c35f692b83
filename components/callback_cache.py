"""Where background callbacks leave their answers: a diskcache that rebuilds itself if damaged."""

import logging
import shutil
import threading
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any

import diskcache

from flatcurve.core.home import home_folder
from flatcurve.jobs.database import explained
from flatcurve.jobs.locks import holding

log = logging.getLogger("flatcurve")
# Nothing here need outlast a crash, and a mapped file that is cut short would end the process.
_SETTINGS = {"sqlite_journal_mode": "persist", "sqlite_synchronous": 0, "sqlite_mmap_size": 0}


class CallbackCache(diskcache.Cache):
    """A cache that each use has to itself and then closes, so that any process may replace it."""

    def __init__(self) -> None:
        self._folder = home_folder() / "callbacks"
        self._local = threading.local()  # `close` needs it, even if opening fails
        self._mending(self._open)

    def get(self, *arguments: Any, **options: Any) -> Any:
        return self._mending(partial(super().get, *arguments, **options))

    def set(self, *arguments: Any, **options: Any) -> Any:
        return self._mending(partial(super().set, *arguments, **options))

    def delete(self, *arguments: Any, **options: Any) -> Any:
        return self._mending(partial(super().delete, *arguments, **options))

    def _open(self) -> None:
        home_folder(self._folder.name).chmod(0o700)  # diskcache unpickles whatever it finds here
        super().__init__(str(self._folder), **_SETTINGS)

    def _mending(self, use: Callable[[], Any]) -> Any:
        with explained("callbacks/cache.db"), holding(self._folder.with_suffix(".lock")):
            try:
                with closing(self):
                    return use()
            except Exception as error:  # damage may surface in SQLite, diskcache or pickle
                log.warning("Rebuilding the cache of background callbacks, after: %r", error)
            shutil.rmtree(self._folder, ignore_errors=True)
            with closing(self):
                self._open()
                return use()
