"""`flatcurve backtest`: score forecasts made from past cutoffs."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flatcurve.cli import data_options as options
from flatcurve.cli.option_groups import option_groups

if TYPE_CHECKING:
    from flatcurve.inference.forecasting.backtest import Backtest

MOST_NOTICES = 10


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
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the random draws.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
    reading: options.ReadingOptions = options.NONE_GIVEN,
    *,
    all_regions: options.AllRegions = False,
    series: options.Series = "",
) -> None:
    """Forecast from past dates, and score the next two weeks against a no-change baseline."""
    from rich.console import Console
    from rich.progress import Progress

    from flatcurve.inference.counts.chain_ladder import select
    from flatcurve.inference.counts.choosing import chosen_measure, chosen_regions
    from flatcurve.inference.forecasting.backtest import backtest as run_backtest
    from flatcurve.inference.forecasting.forecast import parse_cutoff

    cutoffs = [parse_cutoff(text) for text in cutoff or []]
    dataset = reading.open(data)
    console = Console(stderr=True)
    regions = select(dataset, chosen_regions(dataset, region or [], all_regions))
    measure = chosen_measure(dataset, series, "A forecast") if series else None
    # Without a thread of its own to refresh it, the bar is safe beside a fork.
    with Progress(console=console, disable=not console.is_terminal, auto_refresh=False) as bar:
        task = bar.add_task("Scoring")

        def progress(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total, refresh=True)

        result = run_backtest(
            regions, cutoffs, seed, measure=measure, dataset=dataset, progress=progress, fork=True
        )
    options.print_notices([result.hindsight])
    options.print_notices(f"Left out: {reason}" for reason in result.skipped[:MOST_NOTICES])
    if (more := len(result.skipped) - MOST_NOTICES) > 0:
        options.print_notices([f"{more:,} more were left out. --json lists them all."])
    if as_json:
        print(json.dumps(_document(result), indent=2))
    else:
        _print_table(result)


def _document(result: "Backtest") -> dict[str, Any]:
    return asdict(result.skill) | {
        "regions": [{"region": name} | asdict(s) for name, s in result.by_region().items()],
        "horizons": [{"weeks_ahead": k} | asdict(s) for k, s in result.by_weeks_ahead().items()],
        "cutoffs": sorted({str(week.cutoff) for week in result.weeks}),
        "forecasts_as_known": result.as_known,
        "skipped": result.skipped,
    }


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
