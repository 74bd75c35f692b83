"""The table of measures, from `measures.toml`, which explains its columns."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple


class MeasureEntry(NamedTuple):
    label: str
    noun: str
    colour: str
    accumulates: bool
    position: int
    words: str
    weak_words: Mapping[str, str] = {}
    chart_new_counts: bool = False
    inflow: str | None = None


_ROWS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))

if TYPE_CHECKING:
    Measure = str
else:  # so that pydantic refuses any other name
    Measure = Literal[tuple(_ROWS)]

MEASURE_TABLE: dict[Measure, MeasureEntry] = {n: MeasureEntry(**row) for n, row in _ROWS.items()}
MEASURES = tuple(MEASURE_TABLE)
CHART_ORDER = tuple(sorted(MEASURES, key=lambda measure: MEASURE_TABLE[measure].position))


def accumulates(measure: Measure) -> bool:
    return MEASURE_TABLE[measure].accumulates


def noun(measure: Measure) -> str:
    return MEASURE_TABLE[measure].noun
