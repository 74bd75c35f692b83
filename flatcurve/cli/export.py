"""`flatcurve export` writes a stored fit to a file, and `flatcurve refit` fits a report again."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from flatcurve.cli.data_options import Json
from flatcurve.cli.fit import Again, Scheduler
from flatcurve.core.errors import InputError

_MOST_REPORT_BYTES = 100_000_000


def export(
    fit_id: Annotated[str, typer.Argument(help="As `fit` prints it, or from the result's URL.")],
    format: Annotated[
        Literal["csv", "netcdf", "html"],
        typer.Option(help="A table, a file for ArviZ, or a self-contained report."),
    ],
    output: Annotated[
        str, typer.Option(metavar="PATH", help="The file to write, or - for standard output.")
    ],
    table: Annotated[
        Literal["particles", "trajectories"] | None,
        typer.Option(help="Which table a CSV holds; the particles by default."),
    ] = None,
) -> None:
    """Write a fit's particles, trajectories or report to a file."""
    if table and format != "csv":
        raise InputError(f"--table is for --format csv, not {format}.")
    from flatcurve.components.export.files import content, exportable, file_name

    fit, path = exportable(fit_id), Path(output)
    kind = {"netcdf": "arviz", "html": "report"}.get(format, table or "particles")
    made = content(fit, kind, file_name(fit, kind) if output == "-" else path.name)
    if output == "-":
        sys.stdout.buffer.write(made)
        return
    try:
        path.write_bytes(made)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    other = " It has the particles; --table trajectories gives the curves."
    print(f"Wrote {path}." + other * (format == "csv" and not table), file=sys.stderr)


def refit(
    report: Annotated[Path, typer.Argument(help="A report from `export --format html`.")],
    scheduler: Scheduler = None,
    again: Again = False,
    as_json: Json = False,
) -> None:
    """Make a report's fit again, from the counts, model and settings that it carries."""
    try:
        with report.open("rb") as file:
            text = file.read(_MOST_REPORT_BYTES).decode(errors="replace")
    except OSError as error:
        raise InputError(f"Cannot read {report}: {error.strerror}.") from error
    from flatcurve.cli.fit_run import run_and_print
    from flatcurve.components.export.reproducing import read_request
    from flatcurve.inference.corrections import up_to_date

    request = read_request(text, str(report))
    if (spec := up_to_date(request.spec, request.observations)) != request.spec:
        words = f"The model {spec.model.name} has been corrected since, and this fit uses today's."
        print(f"Notice: {words}", file=sys.stderr)
    run_and_print(spec, [request.observations], request.data, scheduler, again, as_json)
