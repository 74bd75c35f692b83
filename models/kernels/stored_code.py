"""numba's cache of machine code, made to survive damage.

numba trusts its files: an empty index stops every run, and altered code would be run. Here each
file has a checksum. One that fails it counts as missing, so its kernel is compiled and kept again.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import (
    CompileResultCacheImpl,
    FunctionCache,
    IndexDataCacheFile,
    InTreeCacheLocator,
)

from flatcurve.models.kernels.cache import cache_folder

FOLDER = cache_folder()
_CHECKSUM_BYTES = 32


class _InOurFolder(InTreeCacheLocator):
    """Puts code in `FOLDER`. numba's own setting would move a user's cached code too."""

    def get_cache_path(self) -> str:
        return str(FOLDER / self.get_suitable_cache_subpath(self._py_file))


class _Located(CompileResultCacheImpl):
    _locator_classes = (_InOurFolder,)


class CheckedCache(FunctionCache):
    _impl_class = _Located

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs only the time to compile again
            super().save_overload(signature, compiled)


class _CheckedFiles(IndexDataCacheFile):
    def load(self, key: Any) -> Any:
        # Two processes that save at once may give one file's name to two kernels.
        owner, code = super().load(key) or (None, None)
        return code if owner == key else None

    def save(self, key: Any, code: Any) -> None:
        super().save(key, (key, code))

    def _load_index(self) -> dict[Any, str]:
        return self._load_data(self._index_name) or {}

    def _save_index(self, index: dict[Any, str]) -> None:
        self._save_data(self._index_name, index)

    def _load_data(self, name: str) -> Any:
        try:
            stored = Path(self._data_path(name)).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return pickle.loads(content) if checksum == self._checksum(content) else None

    def _save_data(self, name: str, value: Any) -> None:
        content = self._dump(value)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(self._checksum(content) + content)

    def _checksum(self, content: bytes) -> bytes:
        """A checksum that also fails for a file from another numba, or from other source."""
        made_from = repr((self._version, self._source_stamp)).encode()
        return hashlib.sha256(made_from + content).digest()
