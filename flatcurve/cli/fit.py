"""`flatcurve fit` and `flatcurve test-fit`: fit a model to data, or to its own simulation."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flatcurve.cli import assignments
from flatcurve.cli import data_options as options
from flatcurve.cli.method_options import flag
from flatcurve.cli.option_groups import option_groups
from flatcurve.cli.simulate import Days, ModelName, Set
from flatcurve.core.people import parse_population
from flatcurve.data.text import check_year

if TYPE_CHECKING:
    from flatcurve.inference.request.spec import FitSpec


def _pairs(option: str, form: str, help: str) -> Any:
    return typer.Option(option, metavar=form, help=help)


Date = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"], metavar="DATE", help="Most models default to the first wave."
    ),
]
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
Series = Annotated[
    list[str] | None,
    typer.Option(metavar="MEASURE", help="Compare these, not the model's choice."),
]
Disease = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Sets the prior of the generation time, in a model that has one."
    ),
]
GenerationTime = Annotated[
    str | None, typer.Option(metavar="MEAN:SD", help="In days, in place of the disease's.")
]
Delay = Annotated[
    str | None, typer.Option(metavar="MEAN:SD", help="From infection to a count's date, in days.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the fits on this Dask cluster.")
]
Again = Annotated[bool, typer.Option("--again", help="Fit afresh, even if the result is stored.")]
Json = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]


@dataclass(frozen=True)
class SpecOptions:
    """The options of both commands that are fields of every spec."""

    priors: Priors = None
    fixed: Fix = None
    free: Free = None
    seed: Seed = 0
    engine: Engine = None
    distance: Distance = None

    def spec(self, model: str, method: dict[str, Any], **others: Any) -> "FitSpec":
        from flatcurve.inference.preparation.specs import make_spec
        from flatcurve.models.catalog import load_model

        loaded = load_model(model)
        parsed = {
            "priors": assignments.priors(self.priors, loaded),
            "fixed": assignments.numbers("--fix", self.fixed, loaded),
            "free": self.free or None,
        }
        points = {
            name: assignments.numbers(flag(name), texts, loaded) or None
            for name, texts in method.items()
            if isinstance(texts, list)
        }
        return make_spec(loaded, **vars(self) | parsed | method | points | others)


@option_groups(common=SpecOptions, reading=options.ReadingOptions)
def fit_to_data(
    data: options.Data,
    region: options.Region = None,
    model: Annotated[str, typer.Option(help="A library model's name, or a TOML file.")] = "sir",
    start: Date = None,
    end: Date = None,
    population: Annotated[
        str | None, typer.Option(metavar="N", help="Where the data give none.")
    ] = None,
    deaths_removed: Annotated[
        bool, typer.Option("--deaths-removed", help="Count deaths with the recovered.")
    ] = False,
    *,
    common: SpecOptions,
    method: dict[str, Any],
    reading: options.ReadingOptions,
    series: Series = None,
    disease: Disease = None,
    generation_time: GenerationTime = None,
    delay: Delay = None,
    incomplete_days: options.IncompleteDays = None,
    scheduler: Scheduler = None,
    again: Again = False,
    as_json: Json = False,
) -> None:
    """Fit a model to each region, and store the results, which the pages show too."""
    for day in filter(None, (start, end)):
        check_year(day.year, f"'{day.date()}'")
    spec = common.spec(
        model,
        method,
        start=start and start.date(),
        end=end and end.date(),
        population=None if population is None else parse_population(population),
        deaths_removed=deaths_removed,
        series=series or None,
        disease=disease,
        generation_time=generation_time,
        delay=delay,
        incomplete_days=incomplete_days,
    )
    from flatcurve.cli.fit_run import run_jobs
    from flatcurve.inference.counts.chain_ladder import completeness, with_completeness
    from flatcurve.jobs.store import Store

    dataset = reading.open(data)
    learned = completeness(dataset)
    regions = [with_completeness(one, learned) for one in options.select_regions(dataset, region)]
    run_jobs(Store().submit_regions(spec, regions, dataset, again), scheduler, again, as_json)


@option_groups(common=SpecOptions)
def fit_to_simulation(
    model: ModelName,
    set_: Set = None,
    days: Days = None,
    *,
    common: SpecOptions,
    method: dict[str, Any],
    scheduler: Scheduler = None,
    again: Again = False,
    as_json: Json = False,
) -> None:
    """Simulate an outbreak from known values, fit it, and show the truth beside the estimates."""
    spec = common.spec(model, method)
    from flatcurve.cli.fit_run import run_and_print
    from flatcurve.data.observations import TEST_DATA
    from flatcurve.inference.scoring.synthetic import simulated_observations

    values = assignments.numbers("--set", set_, spec.model)
    observations = simulated_observations(spec.model, values, days=days, seed=spec.seed)
    run_and_print(spec, [observations], TEST_DATA, scheduler, again, as_json)
