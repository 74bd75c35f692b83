"""Result files: gzipped JSON, whose checksum shows any damage."""

import gzip
import zlib
from functools import lru_cache
from pathlib import Path

from pydantic import ValidationError

from flatcurve.core.files import write_to_disk
from flatcurve.inference.preparation.flat_fields import parse_result
from flatcurve.inference.result import FitResult
from flatcurve.jobs.database import StoreError, explained


class DamagedResult(StoreError):
    def __init__(self) -> None:
        super().__init__("This fit's result file is damaged or missing. Run the fit again.")


def write_draft(draft: Path, result: FitResult) -> None:
    """Put a whole result on the disk, ready to be renamed into place."""
    content = gzip.compress(result.model_dump_json().encode(), compresslevel=1, mtime=0)
    with explained():
        draft.parent.mkdir(exist_ok=True)
        write_to_disk(draft, content)


def read_result(path: Path) -> FitResult:
    with explained():
        try:
            status = path.stat()
            return _read(path, (status.st_ino, status.st_mtime_ns, status.st_size))
        except ValidationError as error:
            if any(problem["loc"] == ("format",) for problem in error.errors()):
                raise StoreError("A newer Flatcurve made this fit. Upgrade to open it.") from error
            raise DamagedResult from error
        except (FileNotFoundError, gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise DamagedResult from error


@lru_cache(maxsize=32)
def _read(path: Path, version: tuple[int, ...]) -> FitResult:
    """Read a result. `version` keys the cache, since running a fit again replaces its file."""
    return parse_result(gzip.decompress(path.read_bytes()))
