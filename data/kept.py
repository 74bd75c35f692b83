"""The user's own data sets, each kept as one file of plain arrays in the home folder.

The counts are kept as they were read, so a later version of the reader cannot change them.
"""

import json
import tempfile
import zipfile
from dataclasses import replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from data import history
from data.dataset import ColumnUse, Dataset, Panel, folded
from data.text import slug
from flatcurve.errors import InputError
from flatcurve.home import home_folder
from flatcurve.permission import require_write

FORMAT = 2  # adds spans, labels, columns and history, so format 1 is read as having none
RESERVED = ("china-2020", "jhu", "simulated", "boarding-school")
LONGEST_TITLE = 100
_FIELDS = ("title", "region_names", "credit", "notices", "populations", "aliases", "dated")
_ARRAYS = ("regions", "dates", "values")
_DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)


def _path(name: str) -> Path:
    return home_folder("datasets") / f"{slug(name)}.npz"


def _lock() -> FileLock:
    require_write()
    return FileLock(home_folder("datasets") / "changes.lock")


def summaries() -> dict[str, dict[str, Any]]:
    """Each kept set's title and description, by name. A damaged one is listed, to be deleted."""
    found = {}
    for path in sorted(home_folder("datasets").glob("*.npz")):
        try:
            with np.load(path) as arrays:
                found[path.stem] = json.loads(arrays["summary"].tobytes())
        except FileNotFoundError:
            continue
        except _DAMAGE:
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


def change(name: str, title: str, populations: dict[str, float] | None = None) -> str:
    """Rename a kept set or replace its populations, and return the name that now opens it."""
    with _lock():
        dataset = load(name)
        if populations is not None:
            dataset = replace(dataset, populations=populations)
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
    if folded(title) in RESERVED or find(title) not in (None, replacing):
        raise InputError(f"There is already a data set named '{title}'. Choose another name.")
    names = (slug(title) if n == 1 else f"{slug(title)[:50].strip('-')}-{n}" for n in count(1))
    name = next(n for n in names if n == replacing or not (n in RESERVED or _path(n).exists()))
    dataset = replace(dataset, title=title)
    about = {field: getattr(dataset, field) for field in _FIELDS} | {
        "format": FORMAT,
        "truths": dataset.truths,
        "truth_model": dataset.truth_model,
        "panels": [[panel.measure, panel.counts, panel.period] for panel in dataset.panels],
        "labels": dataset.labels,
        "columns": dataset.columns,
        "history": [[one.measure, one.counts] for one in dataset.history],
    }
    summary = {"title": title, "description": dataset.description, "simulated": dataset.simulated}
    arrays = {f"{a}{i}": getattr(p, a) for i, p in enumerate(dataset.panels) for a in _ARRAYS}
    arrays |= {f"spans{i}": p.spans for i, p in enumerate(dataset.panels) if p.spans is not None}
    for i, one in enumerate(dataset.history):
        arrays |= {f"history_{array}{i}": getattr(one, array) for array in history.ARRAYS}
    for key, value in (("about", about), ("summary", summary)):
        arrays[key] = np.frombuffer(json.dumps(value).encode(), dtype=np.uint8)
    try:
        with tempfile.TemporaryDirectory(dir=home_folder("datasets")) as scratch:
            np.savez_compressed(Path(scratch) / "new.npz", **arrays)
            (Path(scratch) / "new.npz").replace(_path(name))
    except OSError as error:
        raise InputError(f"Could not keep '{title}': {error.strerror}.") from error
    return name


def load(name: str) -> Dataset:
    path = _existing(name)
    try:
        status = path.stat()
        return _load(path, (status.st_ino, status.st_mtime_ns, status.st_size))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"The data set '{name}' is damaged. Delete it and add it again."
        ) from error


@lru_cache(maxsize=4)
def _load(path: Path, version: tuple[int, ...]) -> Dataset:
    """`version` is there for the cache, since another process may have replaced the file."""
    with np.load(path) as arrays:
        about = json.loads(arrays["about"].tobytes())
        if about.pop("format") > FORMAT:
            raise InputError(f"'{path.stem}' was kept by a newer Flatcurve. Upgrade to open it.")
        about["panels"] = [
            Panel(*described, *[*(arrays[f"{a}{i}"] for a in _ARRAYS), arrays.get(f"spans{i}")])
            for i, described in enumerate(about["panels"])
        ]
        about["history"] = [
            history.History(
                *described, *(arrays[f"history_{array}{i}"] for array in history.ARRAYS)
            )
            for i, described in enumerate(about.get("history", []))
        ]
    about["columns"] = tuple(ColumnUse(*column) for column in about.get("columns", []))
    return Dataset(name=path.stem, **about | {"notices": tuple(about["notices"])})
