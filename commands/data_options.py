"""The arguments and options of every command that takes DATA."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from data.datasets import Dataset
    from data.observations import Observations

PANEL = "Reading files"

Data = Annotated[
    list[str],
    typer.Argument(
        metavar="DATA...",
        help="A data set (china-2020, jhu, simulated, boarding-school, or one you kept), or files.",
    ),
]
Region = Annotated[
    list[str] | None, typer.Option("--region", metavar="NAME", help="A region. Repeat for more.")
]
Column = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=HEADER",
        help="The column that holds date, region, cases, deaths, recovered, active or population.",
        rich_help_panel=PANEL,
    ),
]
Where = Annotated[
    list[str] | None,
    typer.Option(
        "--where",
        metavar="HEADER=VALUE",
        help="Use only the rows with this value. Several values of one column are added up.",
        rich_help_panel=PANEL,
    ),
]
Counts = Annotated[
    str | None,
    typer.Option(
        "--counts",
        metavar="total|new|active",
        help="Whether counts are running totals, new counts, or the number ill at the time.",
        rich_help_panel=PANEL,
    ),
]
Measure = Annotated[
    list[str] | None,
    typer.Option(
        "--measure",
        metavar="FILE=ROLE",
        help="What a file counts, where its columns do not say.",
        rich_help_panel=PANEL,
    ),
]
Dates = Annotated[
    str | None,
    typer.Option(
        "--dates",
        metavar="dmy|mdy",
        help="Whether the day or the month comes first.",
        rich_help_panel=PANEL,
    ),
]
Year = Annotated[
    int | None,
    typer.Option(
        "--year",
        metavar="N",
        help="The year of the earliest date, where dates have none.",
        rich_help_panel=PANEL,
    ),
]


def open_data(
    data: list[str],
    column: list[str] | None = None,
    where: list[str] | None = None,
    counts: str | None = None,
    measure: list[str] | None = None,
    dates: str | None = None,
    year: int | None = None,
) -> "Dataset":
    """Open a data set by its name, or read files, and print the notices about the whole set."""
    from data.datasets import load_dataset

    dataset = load_dataset(data[0])
    print_notices(dataset.notices)
    return dataset


def select_regions(dataset: "Dataset", regions: Sequence[str] | None) -> list["Observations"]:
    """`Dataset.select`, printing the notices about each region."""
    selected = dataset.select(regions or [])
    print_notices(f"{one.region}: {notice}" for one in selected for notice in one.notices)
    return selected


def print_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"Notice: {notice}", file=sys.stderr)
