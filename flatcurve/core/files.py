"""Write a file in one step."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A place to write, which then becomes `path` in one step, so nobody reads half a file."""
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        yield (partial := Path(scratch) / path.name)
        partial.replace(path)


def write_to_disk(path: Path, content: bytes) -> None:
    """Write a draft so that, once it is renamed, a power cut cannot leave it empty."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as partial:
        write_to_disk(partial, content)
