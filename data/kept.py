"""The user's own data sets, each kept as one file of plain arrays in the home folder.

The counts are kept as they were read, so a later version of the reader cannot change them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock

from flatcurve.core.errors import InputError
from flatcurve.core.home import home_folder
from flatcurve.core.permission import require_write
from flatcurve.data import archive
from flatcurve.data.dataset import Dataset, folded
from flatcurve.data.diseases import find_disease
from flatcurve.data.feeds.catalog import feeds
from flatcurve.data.text import slug

RESERVED = ("china-2020", "jhu", "simulated", "boarding-school", *feeds())
LONGEST_TITLE = 100


def _path(name: str) -> Path:
    return home_folder("datasets") / f"{slug(name)}.npz"


@contextmanager
def _lock() -> Iterator[None]:
    """Hold the lock for a change, and name the cause if the disk refuses it."""
    require_write()
    folder = home_folder("datasets")
    try:
        with FileLock(folder / "changes.lock"):
            yield
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Make room or allow writing there, or "
            "set FLATCURVE_HOME to another folder."
        ) from error


def summaries() -> dict[str, dict[str, Any]]:
    """Each kept set's title and description, by name. A damaged one is listed, to be deleted."""
    found = {}
    for path in sorted(home_folder("datasets").glob("*.npz")):
        try:
            found[path.stem] = archive.read_summary(path)
        except FileNotFoundError:
            continue
        except archive.DAMAGE:
            found[path.stem] = {"title": path.stem, "description": "This data set is damaged."}
    return found


def find(name: str) -> str | None:
    """The name of the kept set that has this name or title."""
    if slug(name) == name and _path(name).is_file():
        return name
    return next(
        (n for n, s in summaries().items() if folded(name) in (n, folded(s["title"]))), None
    )


def keep(dataset: Dataset, title: str) -> str:
    """Keep a data set, and return the name that opens it. Nothing is ever overwritten."""
    with _lock():
        return _write(dataset, title, None)


def unused_title(title: str) -> str:
    """The title, or failing that the first of "title 2", "title 3"... that is free."""
    title = " ".join(title[: LONGEST_TITLE - 5].split())
    titles = (title if n == 1 else f"{title} {n}" for n in count(1))
    return next(t for t in titles if folded(t) not in RESERVED and find(t) is None)


def settings(dataset: Dataset) -> dict[str, Any]:
    """All that `change` can change."""
    return {name: getattr(dataset, name) for name in ("title", "populations", "disease")}


def change(
    name: str,
    title: str,
    populations: dict[str, float] | None = None,
    disease: str | None = None,
    seen: dict[str, Any] | None = None,
) -> str:
    """Change a kept set's title, populations or disease, and return the name that now opens it.

    It is refused if the set's `settings` are no longer those `seen`.
    """
    with _lock():
        dataset = load(name)
        if seen not in (None, settings(dataset)):
            raise InputError(
                "Not saved: this data set has been changed since this page was opened, perhaps by "
                "someone else. Reload the page, and make your change again."
            )
        if populations is not None:
            dataset = replace(dataset, populations=populations)
        if disease is not None:
            dataset = replace(dataset, disease=disease)
        renamed = _write(dataset, title, name)
        if renamed != name:
            _path(name).unlink()
        return renamed


def delete(name: str) -> None:
    with _lock():
        _existing(name).unlink()


def _existing(name: str) -> Path:
    if slug(name) != name or not _path(name).is_file():
        raise InputError(f"There is no kept data set named '{name}'.")
    return _path(name)


def _write(dataset: Dataset, title: str, replacing: str | None) -> str:
    title = " ".join(title.split())
    if not 0 < len(title) <= LONGEST_TITLE:
        raise InputError(f"Give the data set a name of 1 to {LONGEST_TITLE} characters.")
    # A set that was kept before a feed took its name may go on bearing it.
    holder = find(title)
    if holder not in (None, replacing) or (holder is None and folded(title) in RESERVED):
        raise InputError(f"There is already a data set named '{title}'. Choose another name.")
    names = (slug(title) if n == 1 else f"{slug(title)[:50].strip('-')}-{n}" for n in count(1))
    name = next(n for n in names if n == replacing or not (n in RESERVED or _path(n).exists()))
    disease = dataset.disease and find_disease(dataset.disease).name
    archive.write(replace(dataset, title=title, disease=disease), _path(name))
    return name


def load(name: str) -> Dataset:
    path = _existing(name)
    try:
        status = path.stat()
        return _load(path, (status.st_ino, status.st_mtime_ns, status.st_size))
    except InputError:
        raise
    except archive.DAMAGE as error:
        raise InputError(
            f"The data set '{name}' is damaged. Delete it and add it again."
        ) from error


@lru_cache(maxsize=4)
def _load(path: Path, version: tuple[int, ...]) -> Dataset:
    """Read a kept set. `version` keys the cache, since another process may replace the file."""
    return archive.read(path)
