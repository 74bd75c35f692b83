"""A hub's targets, and which of them a forecast of new counts can answer in full."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from flatcurve.core.errors import InputError
from flatcurve.data.dataset import folded
from flatcurve.data.text import quoted
from flatcurve.inference.counts.reports import WEEK
from flatcurve.inference.forecasting.forecast import LEVELS
from flatcurve.inference.forecasting.submission.meaning import why_not_new_counts
from flatcurve.inference.forecasting.submission.tasks import (
    ORIGINS,
    TARGET_DATES,
    Hub,
    Metadata,
    Round,
    Task,
    as_date,
)

OUTPUTS = ("quantile", "median")


@dataclass(frozen=True)
class HubTarget:
    """A target as one task of one entry of `rounds` asks for it. Several may have one name."""

    hub: Hub
    round: Round
    task: Task
    metadata: Metadata

    @property
    def name(self) -> str:
        return self.metadata.target_id

    @property
    def step(self) -> int:
        """The days in a horizon, and in a count."""
        return WEEK if self.metadata.time_unit == "week" else 1

    @property
    def origin_column(self) -> str | None:
        return self.task.first_used(*ORIGINS, self.round.round_id)

    @property
    def origins(self) -> list[date]:
        """The dates that horizons count from, one for each round."""
        texts = self.task.values(self.origin_column).taken or [self.round.round_id]
        return sorted(filter(None, map(as_date, texts)))

    @property
    def date_columns(self) -> list[str]:
        return [column for column in TARGET_DATES if self.task.values(column).taken]

    @property
    def levels(self) -> list[float]:
        taken = self.task.output_type["quantile"].ids.taken
        return sorted(level for level in taken if LEVELS[0] <= level <= LEVELS[-1])

    @property
    def keys(self) -> dict[str, str]:
        return self.metadata.target_keys or {}

    @property
    def extras(self) -> dict[str, list[str]]:
        """The values asked for in columns such as `age_group`, of which the counts know nothing."""
        known = {self.origin_column, "horizon", "location", *TARGET_DATES, *self.keys}
        return {
            column: values.required or values.optional
            for column, values in self.task.task_ids.items()
            if column not in known and values.taken
        }

    def obstacles(self) -> Iterator[str]:
        if reason := why_not_new_counts(self.metadata):
            yield reason
        yield from self._output_obstacles()
        if not self.origins:
            yield "its round has no date"
        if not self.date_columns and not self.task.first_used("horizon"):
            yield "it has neither horizons nor target dates"
        if self.round.id_column and not self.task.first_used(self.round.id_column):
            yield f"its task lacks the round's column, '{self.round.id_column}'"
        origins = self.task.values(self.origin_column).required
        if len(origins) > 1 and self.origin_column != self.round.id_column:
            yield f"one file must hold forecasts from {quoted(origins)}"
        for column, values in self.extras.items():
            if len(values) > 1:
                yield f"it is split by {column} ({quoted(values)}), and the counts are not"
        for column, key in self.keys.items():
            if key not in self.task.values(column).taken:
                yield f"its task does not list '{key}' under {column}"
            if others := [value for value in self.task.values(column).required if value != key]:
                yield f"the hub requires {quoted(others)} in the same file"
        if "csv" not in (self.round.file_format or ["csv"]):
            yield f"its round takes {quoted(self.round.file_format or [])} files, not CSV"

    def _output_obstacles(self) -> Iterator[str]:
        outputs = self.task.output_type
        if "quantile" not in outputs:
            yield f"the hub takes it as {quoted(outputs)}, not as quantiles"
            return
        if others := [
            name for name, kind in outputs.items() if kind.required and name not in OUTPUTS
        ]:
            yield f"the hub requires {quoted(others)} beside the quantiles"
        ids, levels = outputs["quantile"].ids, self.levels
        if not levels or set(ids.required) - set(levels):
            beyond = quoted(str(level) for level in ids.taken if level not in levels) or "none"
            yield f"its quantiles ({beyond}) are not within {LEVELS[0]} to {LEVELS[-1]}"
        if (most := outputs["quantile"].value.maximum) is not None and most <= 1:
            yield f"its values end at {most:g}, so it is not a count"

    def required_beside(self, origin: date) -> list[str]:
        """The targets of the round's other tasks that no file may lack.

        The hubverse's check asks for a task only if each of its columns has a required value.
        """
        derived = self.round.derived_task_ids or self.hub.derived_task_ids or []
        exempt = {self.round.id_column, *derived}

        def is_required(task: Task) -> bool:
            columns = task.task_ids
            rounds = task.values(self.round.id_column).taken
            return (
                (not rounds or self.round_id(origin) in rounds)
                and any(output.required for output in task.output_type.values())
                and all(v.required or not v.taken for c, v in columns.items() if c not in exempt)
            )

        others = (task for task in self.round.model_tasks if task is not self.task)
        return [
            entry.target_id
            for task in filter(is_required, others)
            for entry in task.target_metadata
        ]

    def fixed_cells(self, origin: date) -> dict[str, str]:
        """What every row of a round's file holds."""
        cells = self.keys | {column: values[0] for column, values in self.extras.items()}
        return cells | ({self.origin_column: str(origin)} if self.origin_column else {})

    def round_id(self, origin: date) -> str:
        return self.fixed_cells(origin).get(self.round.id_column or "", self.round.round_id)


def answerable_targets(hub: Hub, name: str | None) -> list[HubTarget]:
    """The targets that can be forecast, of one name if it is given. There is at least one."""
    every = [
        HubTarget(hub, round_, task, metadata)
        for round_ in hub.rounds
        for task in round_.model_tasks
        for metadata in task.target_metadata
    ]
    answerable = [target for target in every if not any(target.obstacles())]
    offer = f" Flatcurve can forecast {quoted(names_of(answerable))}." if answerable else ""
    if name is not None:
        every, answerable = (
            [t for t in some if folded(name) in map(folded, (t.name, " ".join(t.keys.values())))]
            for some in (every, answerable)
        )
    if answerable:
        return answerable
    if not every:
        known = (m.target_id for r in hub.rounds for t in r.model_tasks for m in t.target_metadata)
        raise InputError(
            f"The hub has no target {quoted([name or ''])}, only {quoted(dict.fromkeys(known))}."
            f"{offer}"
        )
    reasons = dict.fromkeys(f"'{t.name}' cannot be forecast: {next(t.obstacles())}." for t in every)
    raise InputError(" ".join(list(reasons)[:8]) + offer)


def names_of(targets: list[HubTarget]) -> list[str]:
    return list(dict.fromkeys(target.name for target in targets))
