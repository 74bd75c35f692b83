"""The arguments and options of every command that takes DATA."""

import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from flatcurve.core.errors import InputError
from flatcurve.core.measures import MEASURES

if TYPE_CHECKING:
    from flatcurve.data.datasets import Dataset
    from flatcurve.data.observations import Observations

PANEL = "Reading files"


def _reading_option(flag: str, metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel=PANEL)


Data = Annotated[
    list[str],
    typer.Argument(
        metavar="DATA...",
        help="A data set (such as jhu, us-influenza, simulated, or one you kept), or files.",
    ),
]
Region = Annotated[
    list[str] | None, typer.Option("--region", metavar="NAME", help="A region. Repeat for more.")
]
AllRegions = Annotated[bool, typer.Option("--all-regions", help="Take every region.")]
Series = Annotated[
    str,
    typer.Option(
        metavar="MEASURE",
        help="cases, admissions or deaths. Default: the first that the data have.",
        show_default=False,
    ),
]
IncompleteDays = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="Leave out the last N days, whose counts are incomplete. Default: look for such an "
        "ending. 0 takes the last counts as they are.",
    ),
]
Column = Annotated[
    list[str] | None,
    _reading_option(
        "--column",
        "ROLE=HEADER",
        f"The column that holds date, region, {', '.join(MEASURES)}, population or version.",
    ),
]
Where = Annotated[
    list[str] | None,
    _reading_option(
        "--where",
        "HEADER=VALUE",
        "Use only the rows with this value. Several values of one column are added up.",
    ),
]
Counts = Annotated[
    str | None,
    _reading_option(
        "--counts",
        "total|new|active",
        "Whether counts are running totals, new counts, or the number ill at the time.",
    ),
]
FileMeasure = Annotated[
    list[str] | None,
    _reading_option("--measure", "FILE=ROLE", "What a file counts, where its columns do not say."),
]
Dates = Annotated[
    str | None,
    _reading_option("--dates", "dmy|mdy|ymd", "The order of day, month and year."),
]
Year = Annotated[
    int | None,
    _reading_option("--year", "N", "The year of the earliest date, where dates have none."),
]
Layout = Annotated[
    str | None,
    _reading_option("--layout", "NAME", "long, dates-across, regions-across or line-list."),
]
AsOf = Annotated[
    str | None,
    _reading_option(
        "--as-of", "DATE", "The counts as known on this date, where data have versions."
    ),
]
Period = Annotated[
    str | None,
    _reading_option(
        "--period", "day|week|month", "What each count covers, if the dates do not say."
    ),
]
Weeks = Annotated[
    str | None,
    _reading_option("--weeks", "iso|mmwr", "Whether numbered weeks end on Sunday or on Saturday."),
]
Gaps = Annotated[
    str | None,
    _reading_option(
        "--gaps",
        "covered|zero|missing",
        "Whether a date with no count is part of the next count, zero, or unknown.",
    ),
]
Repeats = Annotated[
    str | None,
    _reading_option("--repeats", "add|first|last", "What to do with rows of one date and region."),
]


@dataclass(frozen=True)
class ReadingOptions:
    """The options of `read`, which every command that takes DATA has."""

    column: Column = None
    where: Where = None
    counts: Counts = None
    measure: FileMeasure = None
    dates: Dates = None
    year: Year = None
    layout: Layout = None
    _: KW_ONLY
    as_of: AsOf = None
    period: Period = None
    weeks: Weeks = None
    gaps: Gaps = None
    repeats: Repeats = None

    def open(self, data: list[str], refresh: bool = False) -> "Dataset":
        return open_data(data, **vars(self), refresh=refresh)


NONE_GIVEN = ReadingOptions()


def open_data(
    data: list[str],
    column: list[str] | None = None,
    where: list[str] | None = None,
    counts: str | None = None,
    measure: list[str] | None = None,
    dates: str | None = None,
    year: int | None = None,
    layout: str | None = None,
    *,
    as_of: str | None = None,
    period: str | None = None,
    weeks: str | None = None,
    gaps: str | None = None,
    repeats: str | None = None,
    refresh: bool = False,
) -> "Dataset":
    """Open a data set by its name, or read files, and print the notices about the whole set."""
    from flatcurve.data import kept
    from flatcurve.data.datasets import BUILT_IN, load_dataset
    from flatcurve.data.reading.options import ReadOptions, parse_as_of

    name = data[0]
    known = name.casefold() in BUILT_IN or kept.find(name)
    like_a_path = name == "-" or any(mark in name for mark in "./\\") or os.path.exists(name)  # noqa: PTH110
    if len(data) == 1 and not os.path.isfile(name) and (known or not like_a_path):  # noqa: PTH113
        dataset = load_dataset(name, refresh)
        if any((column, where, counts, measure, dates, year, layout, period, weeks, gaps, repeats)):
            raise InputError(
                f"'{name}' is a data set, and already read. Options such as --column, --where and "
                "--counts are for files."
            )
        dataset = dataset if as_of is None else dataset.as_of(parse_as_of(as_of))
    else:
        from flatcurve.data.reader import read_files

        filters: dict[str, list[str]] = {}
        for header, value in _pairs("--where", "HEADER=VALUE", where):
            filters.setdefault(header, []).append(value)
        options = ReadOptions(
            columns={role.lower(): h for role, h in _pairs("--column", "ROLE=HEADER", column)},
            where=filters,
            measures={
                file: role.lower() for file, role in _pairs("--measure", "FILE=ROLE", measure)
            },
            counts=counts and counts.lower(),
            dates=dates and dates.lower(),
            year=year,
            layout=layout,
            as_of=as_of,
            period=period and period.lower(),
            weeks=weeks and weeks.lower(),
            gaps=gaps and gaps.lower(),
            repeats=repeats and repeats.lower(),
        )
        dataset = read_files(data, options)
    print_notices(dataset.notices)
    return dataset


def _pairs(option: str, form: str, given: list[str] | None) -> Iterator[tuple[str, str]]:
    for text in given or []:
        # A file's name may hold "=", and so may a header or a value, but a role never does.
        left, equals, right = text.rpartition("=") if form.endswith("ROLE") else text.partition("=")
        if not equals or not left.strip():
            raise InputError(f"{option} takes {form}, not '{text}'.")
        yield left.strip(), right.strip()


def select_regions(dataset: "Dataset", regions: Sequence[str] | None) -> list["Observations"]:
    """`Dataset.select`, printing the notices about each region."""
    selected = dataset.select(regions or [])
    print_notices(f"{one.region}: {notice}" for one in selected for notice in one.notices)
    return selected


def use_utf_8() -> None:
    """Regions' names reach standard output whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


def print_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"Notice: {notice}", file=sys.stderr)
