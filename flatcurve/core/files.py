"""Write a file in one step."""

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
