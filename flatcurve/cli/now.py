"""`flatcurve rt` and `flatcurve now`: Rt from the counts alone, and today's trend."""

import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from flatcurve.cli import data_options as options
from flatcurve.cli.forecast_notices import SHARED_DROP
from flatcurve.cli.option_groups import option_groups
from flatcurve.data.text import write_csv

if TYPE_CHECKING:
    from flatcurve.data.dataset import Dataset
    from flatcurve.inference.renewal.now import Situation
    from flatcurve.inference.renewal.regions import Survey

MOST_NOTICES = 20


def _option(metavar: str, help: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=help, show_default=False)


@dataclass(frozen=True)
class RtOptions:
    region: options.Region = None
    all_regions: options.AllRegions = False
    series: options.Series = ""
    end: Annotated[str | None, _option("DATE", "Use no count dated after this.")] = None
    disease: Annotated[
        str,
        _option("NAME", "Sets the generation time and the delay, as with influenza or measles."),
    ] = ""
    generation_time: Annotated[str, _option("MEAN:SD", "Days from one infection to the next.")] = ""
    delay: Annotated[
        str, _option("MEAN:SD", "Days from infection to a count's date. 0:0 is none.")
    ] = ""
    incomplete_days: options.IncompleteDays = None

    def survey(self, dataset: "Dataset") -> "Survey":
        from flatcurve.data.diseases import Assumptions
        from flatcurve.inference.forecasting.forecast import NOMINAL_DATES, parse_cutoff
        from flatcurve.inference.renewal.regions import Choices, Survey

        end = None if self.end is None else parse_cutoff(self.end)
        assumptions = Assumptions(self.disease, self.generation_time, self.delay)
        survey = Survey(dataset, Choices(assumptions, self.series, end, self.incomplete_days))
        options.print_notices([*survey.notices, *([] if dataset.dated else [NOMINAL_DATES])])
        options.print_notices([SHARED_DROP] * survey.shared_drop)
        return survey


@option_groups(chosen=RtOptions, reading=options.ReadingOptions)
def rt(data: options.Data, chosen: RtOptions, reading: options.ReadingOptions) -> None:
    """Estimate Rt for each day, by date of infection, as CSV."""
    from flatcurve.core.processes import for_each
    from flatcurve.inference.renewal.reporting import RT_COLUMNS, rt_rows

    survey = chosen.survey(reading.open(data))
    regions = survey.regions(chosen.region or [], chosen.all_regions)

    def rows_and_notes(region: str) -> tuple[list[tuple[object, ...]], list[str]]:
        found = survey.rt(region)
        return rt_rows(found), [f"{region}: {note}" for note in found.notes]

    notices: list[str] = []

    def rows() -> Iterator[tuple[object, ...]]:
        for some, notes in for_each(rows_and_notes, regions):
            notices.extend(notes)
            yield from some

    options.use_utf_8()
    write_csv(sys.stdout, RT_COLUMNS, rows())
    shown = len(notices) if chosen.region else MOST_NOTICES
    options.print_notices(notices[:shown])
    if len(notices) > shown:
        options.print_notices([f"{len(notices) - shown:,} more. `now --json` lists them all."])


@option_groups(chosen=RtOptions, reading=options.ReadingOptions)
def now(
    data: options.Data,
    chosen: RtOptions,
    reading: options.ReadingOptions,
    *,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
) -> None:
    """Say whether it is growing in each region, on the day of its last count."""
    from flatcurve.core.processes import for_each
    from flatcurve.inference.renewal.now import Situation, situation_in
    from flatcurve.inference.renewal.reporting import now_document

    survey = chosen.survey(reading.open(data))
    regions = survey.regions(chosen.region or [], chosen.all_regions or not chosen.region)
    situations = list(for_each(partial(situation_in, survey), regions))
    if not chosen.region:
        situations.sort(key=Situation.rank)
    options.use_utf_8()
    if as_json:
        print(json.dumps(now_document(survey, situations), indent=2, ensure_ascii=False))
    else:
        _print_table(situations, survey.measure)


def _print_table(situations: list["Situation"], measure: str) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    from flatcurve.inference.renewal.wording import change_in_words, rt_in_words, week_in_words
    from flatcurve.inference.wording import MISSING, figure

    numbers = (Column(title, justify="right") for title in (f"7-day {measure}", "Per 100,000"))
    table = Table("Region", "Date", "Trend", "Rt (90%)", "Pace", *numbers, box=None)
    for one in situations:
        table.add_row(
            Text(one.label + " *" * bool(one.notices)),
            str(one.day or MISSING),
            one.trend,
            rt_in_words(one),
            change_in_words(one),
            week_in_words(one),
            figure(one.per_100k, 2),
        )
    Console(width=None if sys.stdout.isatty() else 200).print(table)
    concerned: dict[str, list[str]] = {}
    for one in situations:
        if one.notices:
            concerned.setdefault(" ".join(one.notices.values()), []).append(one.label)
    for words, labels in concerned.items():
        print(f"* {', '.join(labels)}: {words}")
