"""The `flatcurve` command."""

import gc
import sys

import typer

from commands.backtest import backtest
from commands.export import export, refit
from commands.fit import fit_to_data, fit_to_simulation
from commands.forecast import forecast
from commands.method_options import add_fitting_command
from commands.models import models
from commands.now import now, rt
from commands.read import read
from commands.scenario import scenario
from commands.serve import serve
from commands.simulate import simulate
from flatcurve.errors import InputError
from flatcurve.start_up import start_lightly

app = typer.Typer(
    help="Flatten the curve, and fit stochastic epidemic models to real outbreaks.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # loading Rich would double the time that --help takes
)
app.command()(serve)
add_fitting_command(app, "fit", fit_to_data)
add_fitting_command(app, "test-fit", fit_to_simulation)
app.command()(simulate)
app.command()(now)
app.command()(rt)
app.command()(forecast)
app.command()(backtest)
app.command()(scenario)
app.command()(read)
app.command()(export)
app.command()(refit)
app.add_typer(models, name="models")


@app.callback()
def commands() -> None:
    """Keep each command under its own name, however few there are."""


def main() -> None:
    try:
        app(prog_name="flatcurve")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def run_as_process() -> None:
    """`main`, in a process that does nothing else."""
    start_lightly()
    try:
        main()
    finally:
        gc.freeze()  # or Python would search every object for garbage as it exits


if __name__ == "__main__":
    run_as_process()
