"""Keep the last few tables and track records, so that coming back to one costs nothing."""

import hashlib
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from filelock import FileLock
from pydantic import TypeAdapter

from flatcurve import inference
from flatcurve.components.turns import turn
from flatcurve.core.files import replacing
from flatcurve.core.home import home_folder
from flatcurve.core.measures import Measure
from flatcurve.core.processes import for_each
from flatcurve.data.dataset import Dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.forecasting.backtest import Backtest, backtest
from flatcurve.inference.forecasting.network.layers import WEIGHTS
from flatcurve.inference.renewal.now import Situation, situation_in
from flatcurve.inference.renewal.regions import Survey

MOST_KEPT = 40  # of each kind
Answer = TypeVar("Answer")
_SITUATIONS, _BACKTEST = TypeAdapter(list[Situation]), TypeAdapter(Backtest)


def all_situations(
    survey: Survey, fork: bool, report: Callable[[int], None] = lambda done: None
) -> list[Situation]:
    """Ranked. `report` is told how many regions are done."""

    def estimated() -> list[Situation]:
        found = []
        for one in for_each(partial(situation_in, survey), survey.dataset.region_names, fork):
            found.append(one)
            report(len(found))
        return sorted(found, key=Situation.rank)

    # However the timing was chosen, so that a report finds the table that its reader has seen.
    timing, choices = replace(survey.timing, words="", by_default=False), survey.choices
    key = _key(survey.dataset, choices.end, choices.incomplete_days, survey.measure, timing)
    # A fork holds no web thread.
    admission = nullcontext() if fork else turn(len(survey.dataset.region_names), key)
    return _kept(home_folder("now") / f"{key}.json", _SITUATIONS, estimated, admission)


def kept_backtest(
    dataset: Dataset,
    observations: Observations,
    measure: Measure | None,
    progress: Callable[[int, int], None],
    incomplete_days: int | None = None,
) -> Backtest:
    """For a background callback, since it forks."""
    key = _key(dataset, observations.region, measure, incomplete_days)
    scored = partial(
        backtest, [observations], measure=measure, dataset=dataset, progress=progress, fork=True,
        incomplete_days=incomplete_days,
    )  # fmt: skip
    return _kept(home_folder("now/records") / f"{key}.json", _BACKTEST, scored, nullcontext())


def _kept(
    path: Path,
    json: TypeAdapter[Answer],
    compute: Callable[[], Answer],
    admission: AbstractContextManager[None],
) -> Answer:
    with suppress(OSError, ValueError):
        return json.validate_json(path.read_bytes())
    with admission, ExitStack() as held:
        # A class asks for the same table at once: one works it out, and the rest read that.
        with suppress(OSError, ValueError):
            held.enter_context(FileLock(path.with_name(f"{path.stem[:2]}.lock")))
            return json.validate_json(path.read_bytes())
        found = compute()
        _keep(path, json.dump_json(found))
    return found


def _keep(path: Path, content: bytes) -> None:
    with suppress(OSError):  # a full disk costs only time
        with replacing(path) as draft:
            draft.write_bytes(content)
        newest_first = sorted(path.parent.glob("*.json"), key=lambda kept: -kept.stat().st_mtime)
        for old in newest_first[MOST_KEPT:]:
            old.unlink()


def _key(dataset: Dataset, *choices: object) -> str:
    digest = hashlib.sha256(_code())
    about = dataset.region_names, dataset.labels, dataset.populations, dataset.dated
    digest.update(repr((about, choices)).encode())
    for part in (*dataset.panels, *dataset.history):
        for value in vars(part).values():
            digest.update(
                value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
            )
    return digest.hexdigest()[:32]


@cache
def _code() -> bytes:
    """An upgrade must not show the answers of the release before it."""
    root = Path(inference.__file__).parent
    folders = (root / name for name in ("counts", "renewal", "forecasting"))
    files = [*sorted(file for folder in folders for file in folder.rglob("*.py")), WEIGHTS]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
