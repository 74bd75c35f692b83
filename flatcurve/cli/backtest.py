"""`flatcurve backtest`: score forecasts made from past cutoffs."""

from typing import TYPE_CHECKING, Annotated

import typer

from flatcurve.cli import data_options as options
from flatcurve.cli.option_groups import option_groups
from flatcurve.core.progress import progress_bar
from flatcurve.data.text import typed_date

if TYPE_CHECKING:
    from flatcurve.inference.forecasting.backtest import Backtest


@option_groups(reading=options.ReadingOptions)
def backtest(
    data: options.Data,
    region: options.Region = None,
    cutoff: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DATE",
            help="A date to forecast from. Repeat for more. Default: up to 40 across each series.",
        ),
    ] = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    *,
    reading: options.ReadingOptions,
    all_regions: options.AllRegions = False,
    series: options.Series = "",
    end: options.End = None,
    incomplete_days: options.IncompleteDays = None,
) -> None:
    """Forecast from past dates, and score the next two weeks against a no-change baseline."""
    cutoffs = list(map(typed_date, cutoff or []))
    outbreak = reading.open(data, series=series, end=end, incomplete_days=incomplete_days)
    regions = outbreak.regions(region or [], all_regions)
    with progress_bar("Scoring") as progress:
        record = outbreak.track_record(regions, cutoffs, seed, fork=True, progress=progress)
    options.print_notices([*outbreak.notices, *record.notices()])
    if as_json:
        options.print_json(record.document())
    else:
        _print_table(record)


def _print_table(result: "Backtest") -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    headers = ("Forecasts", "Relative WIS", "In 50% band", "In 90% band")
    table = Table("", *(Column(header, justify="right") for header in headers), box=None)
    rows = [
        *result.by_region().items(),
        *((f"Week {k} ahead", skill) for k, skill in result.by_weeks_ahead().items()),
        ("All", result.skill),
    ]
    for name, skill in rows:
        relative = "–" if skill.relative_wis is None else f"{skill.relative_wis:.2f}"
        coverage = (f"{skill.coverage_50:.0%}", f"{skill.coverage_90:.0%}")
        table.add_row(Text(name), f"{skill.forecasts:,}", relative, *coverage)
    Console().print(table)
    print("\nA relative WIS (weighted interval score) under 1 beats repeating the last 7 days.")
