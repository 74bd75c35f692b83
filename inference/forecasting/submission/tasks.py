"""Read a hub's `tasks.json` and the files beside it, in any version of the hubverse's schema."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar
from zoneinfo import ZoneInfo

from pydantic import (
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from flatcurve.core.errors import InputError
from flatcurve.data.reading.files.encoding import decode
from flatcurve.data.text import quoted

LARGEST_BYTES = 20_000_000
ORIGINS = ("reference_date", "origin_date", "forecast_date")
TARGET_DATES = ("target_end_date", "target_date")
TASK_FILE = Path("hub-config/tasks.json")
_WHERE = (
    f"Give --hub your copy of the hub's repository, or the {TASK_FILE} from it. FluSight's is "
    "https://github.com/cdcepi/FluSight-forecast-hub"
)
Item = TypeVar("Item")
Config = TypeVar("Config", bound=BaseModel)


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()  # as R, in which hubs check files, writes it
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if not isinstance(value, str | int | float):
        raise ValueError("a value must be text or a number")
    return str(value)


Cell = Annotated[str, BeforeValidator(_as_text)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Values(_Part, Generic[Item]):
    """What one column may hold. With no values, the task does not use the column."""

    required: list[Item] = []
    optional: list[Item] = []

    @field_validator("required", "optional", mode="before")
    @classmethod
    def _null_is_empty(cls, values: object) -> object:
        return [] if values is None else values

    @property
    def taken(self) -> list[Item]:
        return list(dict.fromkeys([*self.required, *self.optional]))


class ValueLimits(_Part):
    minimum: float | None = None
    maximum: float | None = None


class OutputType(_Part):
    ids: Values[Any] = Field(Values(), validation_alias=AliasChoices("output_type_id", "type_id"))
    output_type_id_params: dict[str, Any] = {}
    is_required: bool | None = None
    value: ValueLimits = ValueLimits()

    @property
    def required(self) -> bool:
        """Whether it is required. Before version 4, the ids said so, or the samples' parameters."""
        if self.is_required is not None:
            return self.is_required
        return bool(self.ids.required or self.output_type_id_params.get("is_required"))


class Metadata(_Part):
    target_id: str
    target_name: str = ""
    target_units: str = "count"
    target_keys: dict[str, Cell] | None = None  # null where the task has only this target
    target_type: str = "continuous"
    is_step_ahead: bool = True
    time_unit: str | None = None


class Task(_Part):
    task_ids: dict[str, Values[Cell]]
    output_type: dict[str, OutputType]
    target_metadata: list[Metadata] = Field(min_length=1)

    def values(self, column: str | None) -> Values[str]:
        return self.task_ids.get(column or "", Values())

    def first_used(self, *columns: str) -> str | None:
        return next((column for column in columns if self.values(column).taken), None)

    @model_validator(mode="after")
    def _check_standard_columns(self) -> "Task":
        for column in (*ORIGINS, *TARGET_DATES):
            if odd := [text for text in self.values(column).taken if not as_date(text)]:
                raise ValueError(f"{column} holds {quoted(odd, 1)}, not a date like 2025-01-11")
        horizons = self.values("horizon").taken
        if odd := [h for h in horizons if not (h.removeprefix("-").isdecimal() and len(h) < 5)]:
            raise ValueError(f"horizon holds {quoted(odd, 1)}, not a whole number of steps")
        ids = self.output_type.get("quantile", OutputType()).ids
        levels = [*ids.required, *ids.optional]
        if odd := [str(level) for level in levels if type(level) not in (int, float)]:
            raise ValueError(f"the quantiles hold {quoted(odd, 1)}, not a number")
        return self


class SubmissionWindow(_Part):
    """The days on which a round takes submissions."""

    end: Annotated[int, Field(gt=-10_000, lt=10_000)] | date  # or days after `relative_to`
    relative_to: str = ""


class Round(_Part):
    round_id_from_variable: bool
    round_id: str  # with `round_id_from_variable`, the column that holds it
    model_tasks: list[Task] = Field(min_length=1)
    submissions_due: SubmissionWindow | None = None
    file_format: list[str] | None = None
    derived_task_ids: list[str] | None = None

    @property
    def id_column(self) -> str | None:
        return self.round_id if self.round_id_from_variable else None

    @property
    def columns(self) -> list[str]:
        """A file's columns: the task ids of all the round's tasks, whichever it answers."""
        return list(dict.fromkeys(name for task in self.model_tasks for name in task.task_ids))


class Hub(_Part):
    rounds: list[Round] = Field(min_length=1)
    derived_task_ids: list[str] | None = None
    timezone: ZoneInfo | None = None  # from admin.json


class _Admin(_Part):
    timezone: ZoneInfo


def as_date(text: str) -> date | None:
    """The date, if it is in the form that is written back, since hubs compare the text."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return None
    return day if str(day) == text and 1000 < day.year < 9000 else None


def task_file(path: str) -> Path:
    """The task file, where `path` is that file, its folder, or a copy of the whole hub."""
    given = Path(path).expanduser()
    if not given.is_dir():
        return given
    return given / (TASK_FILE.name if (given / TASK_FILE.name).exists() else TASK_FILE)


def read_beside(path: str, name: str, kind: type[Config]) -> Config | None:
    """Another of the hub's files of settings, if a sound one lies beside its task file."""
    try:
        return kind.model_validate_json(task_file(path).with_name(name).read_text("utf-8-sig"))
    except (OSError, ValueError):
        return None


def read_hub(path: str) -> Hub:
    if "://" in path:
        raise InputError(f"A hub's task file is not downloaded from its address. {_WHERE}")
    try:
        path = str(task_file(path))
        with Path(path).open("rb") as file:
            content = file.read(LARGEST_BYTES + 1)
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"Cannot read the task file '{path}': {cause}. {_WHERE}") from None
    if len(content) > LARGEST_BYTES:
        raise InputError(f"'{path}' is too large for a task file. {_WHERE}")
    try:
        hub = Hub.model_validate_json(decode(content, path)[0])
        admin = read_beside(path, "admin.json", _Admin)
        return hub.model_copy(update={"timezone": admin and admin.timezone})
    except InputError:
        fault = "it is not text"
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        fault = f"{place}: " * bool(place) + first["msg"].removeprefix("Value error, ")
    raise InputError(f"'{path}' is not a hub's task file ({fault}). {_WHERE}")
