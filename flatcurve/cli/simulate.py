"""`flatcurve simulate`: print runs of a model."""

import sys
from typing import Annotated, Literal

import typer

from flatcurve.cli.data_options import Seed, print_notices
from flatcurve.core.progress import progress_bar, silent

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
    runs: int = 1,
    seed: Seed = 0,
) -> None:
    """Run a model and print CSV: run, day, then each compartment and output."""
    import numpy as np

    from flatcurve.simulation import Simulation

    simulation = Simulation(model, set_, engine, days, runs, seed)
    print_notices(simulation.notices)
    header, digits = ",".join(simulation.columns), "%.10g" if engine == "ode" else "%.15g"
    with progress_bar("Simulating") as progress:
        for rows in simulation.batches(silent if sys.stdout.isatty() else progress):
            np.savetxt(sys.stdout, rows, digits, ",", header=header, comments="")
            header = ""
