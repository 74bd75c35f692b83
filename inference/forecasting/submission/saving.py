"""Put a submission where its hub looks for it, under the name that the hub requires."""

import re
from pathlib import Path

from pydantic import BaseModel, Field

from flatcurve.core.errors import InputError
from flatcurve.core.files import replacing
from flatcurve.inference.forecasting.submission.tasks import TASK_FILE, read_beside, task_file

_NAME = re.compile(r"[A-Za-z0-9_]+-[A-Za-z0-9_]+")
_ROUND = re.compile(r"[A-Za-z0-9_-]+")


class _Rule(BaseModel):
    longest: int | None = Field(None, alias="maxLength")
    pattern: re.Pattern[str] | None = None


class _NameRules(BaseModel):
    team_abbr: _Rule = _Rule()
    model_abbr: _Rule = _Rule()
    model_id: _Rule = _Rule()


class _MetadataSchema(BaseModel):
    properties: _NameRules


def check_model_id(model_id: str, hub: str) -> None:
    """Refuse a name that the hubverse, or this hub's schema of model metadata, would reject."""
    if not _NAME.fullmatch(model_id):
        raise InputError(
            f"'{model_id[:40]}' is not a hub's name for a model. Write your team and your model in "
            "letters, digits and underscores, with one hyphen between, as in MyTeam-flatcurve."
        )
    schema = read_beside(hub, "model-metadata-schema.json", _MetadataSchema)
    parts = [*model_id.split("-"), model_id]
    for (field, rule), part in zip(schema.properties if schema else [], parts, strict=False):
        if rule.longest and len(part) > rule.longest:
            raise InputError(
                f"'{part[:40]}' has {len(part)} characters, and the hub allows {rule.longest} in "
                f"its {field}. Shorten it."
            )
        if rule.pattern and not rule.pattern.search(part):
            raise InputError(f"The hub's {field} must match {rule.pattern.pattern}, not '{part}'.")


def metadata_notices(hub: str, model_id: str) -> list[str]:
    """Say so if the hub's clone lacks the file that describes the model."""
    wanted = (_clone(hub) or Path()) / "model-metadata" / f"{model_id}.yml"
    if wanted.exists() or wanted.with_suffix(".yaml").exists():
        return []
    return [f"The hub takes the file only if {wanted} describes the model."]


def _clone(hub: str) -> Path | None:
    """The hub's repository, or None if the task file is a loose copy."""
    config = task_file(hub).parent
    return config.parent if config.name == TASK_FILE.parent.name else None


def submission_path(hub: str, model_id: str, round_id: str) -> Path:
    """The file's path in the hub's `model-output`, or here if the task file is a loose copy."""
    if not _ROUND.fullmatch(round_id):
        raise InputError(f"The hub's round, '{round_id[:40]}', cannot be part of a file's name.")
    clone, name = _clone(hub), f"{round_id}-{model_id}.csv"
    return clone / "model-output" / model_id / name if clone else Path(name)


def save_submission(text: str, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}.") from None
