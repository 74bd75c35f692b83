"""Uploaded files that are still being looked at. Any web process can open them, for a week."""

import json
import re
import secrets
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path

from flatcurve.core.errors import InputError
from flatcurve.core.home import home_folder
from flatcurve.data.dataset import Dataset
from flatcurve.data.reader import Reading
from flatcurve.data.reading.files.grid import Grid
from flatcurve.data.reading.files.sources import Source, read_grids
from flatcurve.data.reading.options import ReadOptions

FORMAT = 1
LIFETIME_SECONDS = 7 * 24 * 3600
MOST_DRAFTS = 30


@dataclass(frozen=True)
class Attempt:
    """How a draft reads with some options: a data set or a refusal, and the guesses on the way."""

    reading: Reading
    dataset: Dataset | None
    refusal: InputError | None


def save_draft(sources: Sequence[Source]) -> str:
    """Store the files and return their token. Files that are no tables at all are refused."""
    _prune()
    token = secrets.token_hex(12)
    folder = home_folder("drafts", token)
    try:
        # The user's names stay out of the file system.
        for number, source in enumerate(sources):
            (folder / str(number)).write_bytes(source.content)
        index = {"format": FORMAT, "names": [source.name for source in sources]}
        (folder / "index.json").write_text(json.dumps(index), "utf-8")
        _grids(folder)
    except (OSError, InputError) as error:
        shutil.rmtree(folder, ignore_errors=True)
        if isinstance(error, OSError):
            raise InputError(f"Could not store the files: {error.strerror}.") from error
        raise
    return token


def attempt(token: str, options: ReadOptions) -> Attempt:
    folder = home_folder("drafts") / token
    if not re.fullmatch(r"[0-9a-f]{24}", token) or not (folder / "index.json").is_file():
        raise InputError(
            "These files are no longer here, because they were not kept. Add them again."
        )
    return _attempt(folder, json.dumps(asdict(options)))


@lru_cache(maxsize=2)
def _attempt(folder: Path, options: str) -> Attempt:
    reading = Reading(_grids(folder), ReadOptions(**json.loads(options)))
    try:
        return Attempt(reading, reading.dataset(), None)
    except InputError as refusal:
        return Attempt(reading, None, refusal.with_traceback(None))


@lru_cache(maxsize=1)
def _grids(folder: Path) -> list[Grid]:
    names = json.loads((folder / "index.json").read_text("utf-8"))["names"]
    return read_grids(
        [Source(name, (folder / str(i)).read_bytes()) for i, name in enumerate(names)]
    )


def _prune() -> None:
    ages = {}
    for folder in home_folder("drafts").iterdir():
        with suppress(FileNotFoundError):  # another process got there first
            ages[folder] = time.time() - folder.stat().st_mtime
    for rank, folder in enumerate(sorted(ages, key=lambda folder: ages[folder]), start=1):
        if rank >= MOST_DRAFTS or ages[folder] > LIFETIME_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
