"""`flatcurve read`: print counts as Flatcurve understands them."""

import csv
import io
import sys
from itertools import islice, repeat
from typing import Annotated

import typer

from commands import data_options as options
from commands.option_groups import option_groups

# Notices about every region of a large file would bury those about the file itself.
MOST_NOTICES = 20


@option_groups(reading=options.ReadingOptions)
def read(
    data: options.Data,
    region: options.Region = None,
    reading: options.ReadingOptions = options.NONE_GIVEN,
    keep: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Keep the data under this name, for pages and commands."),
    ] = None,
) -> None:
    """Show how data are understood, as CSV: region, date, measure, total and new."""
    dataset = reading.open(data)
    selected = dataset.select(region) if region else map(dataset.observations, dataset.region_names)
    if keep is not None:
        from data import kept

        options.print_notices([f"Kept as '{kept.keep(dataset, keep)}'."])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["region", "date", "measure", "total", "new"])
    notices = []
    for observations in selected:
        notices += [f"{observations.region}: {notice}" for notice in observations.notices]
        for name, series in observations.series.items():
            writer.writerows(
                zip(
                    repeat(observations.region),
                    series.dates.astype(str).tolist(),
                    repeat(name),
                    map(_number, series.total.tolist()),
                    map(_number, series.new.tolist()),
                )
            )
    options.print_notices(notices if region else islice(notices, MOST_NOTICES))
    if not region and len(notices) > MOST_NOTICES:
        more = len(notices) - MOST_NOTICES
        options.print_notices(
            [f"{more:,} more. Name a region with --region to see all of its own."]
        )


def _number(value: float) -> str:
    return "" if value != value else f"{value + 0.0:.15g}"
