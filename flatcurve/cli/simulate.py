"""`flatcurve simulate`: print runs of a model."""

import sys
from typing import Annotated, Literal

import typer

from flatcurve.cli import assignments
from flatcurve.cli.data_options import print_notices
from flatcurve.core.errors import InputError

_NUMBERS_AT_ONCE = 4_000_000  # which keeps memory flat however many runs there are

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A library model's name, or a TOML file.")
]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value.")
]
Days = Annotated[int | None, typer.Option(help="By default, the model's own span.")]


def simulate(
    model: ModelName,
    set_: Set = None,
    engine: Annotated[
        Literal["ode", "exact", "tau"],
        typer.Option(help="Differential equations, Gillespie's method, or tau-leaping."),
    ] = "ode",
    days: Days = None,
    runs: Annotated[int, typer.Option(min=1)] = 1,
    seed: Annotated[int, typer.Option(min=0)] = 0,
) -> None:
    """Run a model and print CSV: run, day, then each compartment and output."""
    import numpy as np
    from rich.console import Console
    from rich.progress import track

    from flatcurve.models.catalog import load_model
    from flatcurve.models.description import MAX_DAYS
    from flatcurve.models.memory import check_room, numbers_a_day
    from flatcurve.models.simulation import Runs

    loaded = load_model(model)
    values = assignments.numbers("--set", set_, loaded)
    for name, value in values.items():
        loaded.check_value(name, value)
    days = loaded.description.days if days is None else days
    if not 0 <= days <= MAX_DAYS:
        raise InputError(f"--days must lie between 0 and {MAX_DAYS}, not {days}.")
    series, drifting = loaded.network.series, loaded.drifting()
    # Runs are printed in batches, but whatever reads the table will have to hold it.
    check_room(runs, days, 2 + len(series))
    print_notices(loaded.formulas.notices)
    if engine == "ode" and drifting:
        print("Notice: this model drifts, so each ode run is one random path.", file=sys.stderr)
    elif engine == "ode" and runs > 1:
        print("Notice: every ode run is the same. Use --engine exact or tau.", file=sys.stderr)
    rng, console = np.random.default_rng(seed), Console(stderr=True)
    size = max(1, _NUMBERS_AT_ONCE // ((days + 1) * numbers_a_day(loaded, series)))
    quiet = sys.stdout.isatty() or not console.is_terminal
    header = ",".join(["run", "day", *series])
    for first in track(range(0, runs, size), "Simulating", console=console, disable=quiet):
        keys = rng.integers(2**64, size=min(size, runs - first), dtype=np.uint64)
        found = Runs(loaded, engine, values, keys, series, drifting).advance(days)
        run, day = np.divmod(np.arange(len(keys) * (days + 1)), days + 1)
        table = np.column_stack([run + first + 1, day, *(found[n].T.ravel() for n in series)])
        digits = "%.10g" if engine == "ode" else "%.15g"
        np.savetxt(sys.stdout, table, digits, ",", header="" if first else header, comments="")
