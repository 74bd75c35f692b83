"""Put a submission where its hub looks for it, under the name that the hub requires."""

import re
from pathlib import Path

from data.archive import replacing
from flatcurve.errors import InputError
from inference.forecasting.submission.tasks import TASK_FILE, task_file

_NAME = re.compile(r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+")
_ROUND = re.compile(r"[A-Za-z0-9_-]+")


def check_model_id(model_id: str) -> None:
    if not _NAME.fullmatch(model_id):
        raise InputError(
            f"'{model_id[:40]}' is not a hub's name for a model. Write your team and your model "
            "with one hyphen between, as in MyTeam-flatcurve."
        )


def submission_path(hub: str, model_id: str, round_id: str) -> Path:
    """In the hub's `model-output`, or in the current folder if the task file is a loose copy."""
    if not _ROUND.fullmatch(round_id):
        raise InputError(f"The hub's round, '{round_id[:40]}', cannot be part of a file's name.")
    tasks, name = task_file(hub), f"{round_id}-{model_id}.csv"
    if tasks.parent.name != TASK_FILE.parent.name:
        return Path(name)
    return tasks.parent.parent / "model-output" / model_id / name


def save_submission(text: str, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}.") from None
