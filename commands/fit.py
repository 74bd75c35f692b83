"""`flatcurve fit` and `flatcurve test-fit`: fit a model to data, or to its own simulation."""

from datetime import datetime
from typing import Annotated, Any, Literal

import typer

from commands import assignments
from commands import data_options as options
from commands.simulate import Days, ModelName, Set

SMC, MCMC = "ABC-SMC", "ABC-MCMC"


def _pairs(option: str, form: str, help: str, panel: str | None = None) -> Any:
    return typer.Option(option, metavar=form, help=help, rich_help_panel=panel)


def _setting(help: str, panel: str) -> Any:
    return typer.Option(help=help, rich_help_panel=panel)


Date = Annotated[
    datetime | None,
    typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="By default, of the first wave."),
]
Method = Annotated[Literal["smc", "mcmc", "least-squares"], typer.Option(help="How to fit.")]
Priors = Annotated[
    list[str] | None,
    _pairs(
        "--prior",
        "NAME=LOW:HIGH",
        "A uniform prior. Also NAME=log-uniform:LOW:HIGH and NAME=log-normal:MEDIAN:SD.",
    ),
]
Fix = Annotated[list[str] | None, _pairs("--fix", "NAME=VALUE", "Hold a parameter still.")]
Free = Annotated[
    list[str] | None, _pairs("--free", "NAME", "Fit these parameters, not the model's choice.")
]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Engine = Annotated[
    Literal["ode", "exact", "tau"] | None,
    typer.Option(help="By default, chosen by the expected number of events."),
]
Distance = Annotated[
    Literal["rms", "log", "phases"] | None, typer.Option(help="By default, the model's choice.")
]
Particles = Annotated[int, _setting("The size of each generation.", SMC)]
MinAcceptance = Annotated[float | None, _setting("Stop below this share; usually 0.01.", SMC)]
MinEpsilon = Annotated[float | None, _setting("Stop at this epsilon.", SMC)]
MaxGenerations = Annotated[int | None, _setting("Stop after this many.", SMC)]
MaxSimulations = Annotated[int | None, _setting("Stop after this many.", SMC)]
Chains = Annotated[int | None, _setting("4 by default.", MCMC)]
BurnIn = Annotated[int | None, _setting("Steps to discard; 2,000 by default.", MCMC)]
Steps = Annotated[int | None, _setting("Steps to keep; 5,000 by default.", MCMC)]
Epsilon = Annotated[float | None, _setting("By default, the pilot's suggestion.", MCMC)]
StepSize = Annotated[float | None, _setting("The sd of a step, on the log or logit scale.", MCMC)]
Initial = Annotated[list[str] | None, _pairs("--initial", "NAME=VALUE", "Start here.", MCMC)]
Pilot = Annotated[list[str] | None, _pairs("--pilot", "NAME=VALUE", "Run the pilot here.", MCMC)]
Draws = Annotated[int | None, _setting("Random draws; 10,000 by default.", "Least squares")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the fits on this Dask cluster.")
]
Again = Annotated[bool, typer.Option("--again", help="Fit afresh, even if the result is stored.")]
Json = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]


def _spec(given: dict[str, Any]) -> Any:
    """Both commands name their options after the spec's fields."""
    from inference.spec import FitSpec, make_spec
    from models.catalog import load_model

    settings = {name: value for name, value in given.items() if name in FitSpec.model_fields}
    settings |= {name: given[name].date() for name in ("start", "end") if given.get(name)}
    settings |= {
        name: assignments.numbers(f"--{name}", given[name]) for name in ("initial", "pilot")
    }
    settings |= {
        "priors": assignments.priors(given["priors"]),
        "fixed": assignments.numbers("--fix", given["fixed"]),
        "free": given["free"] or None,
    }
    return make_spec(load_model(given["model"]), **settings)


def fit(
    data: options.Data,
    region: options.Region = None,
    model: Annotated[str, typer.Option(help="A library model's name, or a TOML file.")] = "sir",
    method: Method = "smc",
    start: Date = None,
    end: Date = None,
    population: Annotated[float | None, typer.Option(help="Where the data give none.")] = None,
    deaths_removed: Annotated[
        bool, typer.Option("--deaths-removed", help="Count deaths with the recovered.")
    ] = False,
    priors: Priors = None,
    fixed: Fix = None,
    free: Free = None,
    seed: Seed = 0,
    engine: Engine = None,
    distance: Distance = None,
    particles: Particles = 1000,
    min_acceptance: MinAcceptance = None,
    min_epsilon: MinEpsilon = None,
    max_generations: MaxGenerations = None,
    max_simulations: MaxSimulations = None,
    chains: Chains = None,
    burn_in: BurnIn = None,
    steps: Steps = None,
    epsilon: Epsilon = None,
    step_size: StepSize = None,
    initial: Initial = None,
    pilot: Pilot = None,
    draws: Draws = None,
    column: options.Column = None,
    where: options.Where = None,
    counts: options.Counts = None,
    measure: options.Measure = None,
    dates: options.Dates = None,
    year: options.Year = None,
    layout: options.Layout = None,
    scheduler: Scheduler = None,
    again: Again = False,
    as_json: Json = False,
) -> None:
    """Fit a model to each region, and store the results, which the pages show too."""
    spec = _spec(locals())
    from commands.fit_run import run_and_print

    dataset = options.open_data(data, column, where, counts, measure, dates, year, layout)
    regions = options.select_regions(dataset, region)
    run_and_print(spec, regions, dataset.name, scheduler, again, as_json)


def test_fit(
    model: ModelName,
    set_: Set = None,
    days: Days = None,
    method: Method = "smc",
    priors: Priors = None,
    fixed: Fix = None,
    free: Free = None,
    seed: Seed = 0,
    engine: Engine = None,
    distance: Distance = None,
    particles: Particles = 1000,
    min_acceptance: MinAcceptance = None,
    min_epsilon: MinEpsilon = None,
    max_generations: MaxGenerations = None,
    max_simulations: MaxSimulations = None,
    chains: Chains = None,
    burn_in: BurnIn = None,
    steps: Steps = None,
    epsilon: Epsilon = None,
    step_size: StepSize = None,
    initial: Initial = None,
    pilot: Pilot = None,
    draws: Draws = None,
    scheduler: Scheduler = None,
    again: Again = False,
    as_json: Json = False,
) -> None:
    """Simulate an outbreak from known values, fit it, and show the truth beside the estimates."""
    spec = _spec(locals())
    from commands.fit_run import run_and_print
    from data.observations import TEST_DATA
    from inference.synthetic import simulated_observations

    values = assignments.numbers("--set", set_)
    observations = simulated_observations(spec.model, values, days=days, seed=seed)
    run_and_print(spec, [observations], TEST_DATA, scheduler, again, as_json)
