"""`flatcurve forecast`: print a forecast in the forecast hubs' quantile format."""

import sys
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from flatcurve.cli import data_options as options
from flatcurve.cli import forecast_notices as notices
from flatcurve.cli.option_groups import option_groups
from flatcurve.core.errors import InputError
from flatcurve.core.measures import Measure

if TYPE_CHECKING:
    from flatcurve.data.dataset import Dataset
    from flatcurve.inference.forecasting.forecast import Forecast
    from flatcurve.inference.forecasting.submission.plan import SubmissionPlan


@dataclass(frozen=True)
class Request:
    regions: list[str]
    every: bool  # no region was named, so one that cannot be forecast is left out
    cutoff: date | None
    days: int
    seed: int
    incomplete_days: int | None
    measure: Measure | None


@option_groups(reading=options.ReadingOptions)
def forecast(
    data: options.Data,
    region: options.Region = None,
    end: Annotated[
        str | None,
        typer.Option(
            metavar="DATE",
            help="Use nothing dated or published after this date. A hub's closed round needs it.",
        ),
    ] = None,
    days: Annotated[int, typer.Option(metavar="N", help="Days ahead, from 1 to 28.")] = 14,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the random draws.")] = 0,
    reading: options.ReadingOptions = options.NONE_GIVEN,
    *,
    incomplete_days: options.IncompleteDays = None,
    all_regions: options.AllRegions = False,
    series: options.Series = "",
    hub: Annotated[
        str | None,
        typer.Option(
            metavar="FOLDER|TASKS.json",
            help="Make a submission for a forecast hub, from your copy of its repository or its "
            "task file: all its horizons from 0, and all its places unless some are named.",
        ),
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="NAME", help="The hub's target, where it has several.")
    ] = None,
    save_as: Annotated[
        str | None,
        typer.Option(
            metavar="TEAM-MODEL",
            help="Save the submission under the hub's name for it, in the hub's model-output if "
            "you have its folder, and print only its path.",
        ),
    ] = None,
) -> None:
    """Forecast the next weeks, or make a forecast hub's file.

    It prints quantiles of daily and 7-day new counts as CSV. For a file that FluSight accepts,
    clone https://github.com/cdcepi/FluSight-forecast-hub and run:

    \b
    flatcurve forecast us-influenza --hub FluSight-forecast-hub --save-as MyTeam-flatcurve
    """
    from flatcurve.inference.counts.choosing import chosen_measure, chosen_regions, offered_measures
    from flatcurve.inference.counts.shared_drop import has_shared_drop
    from flatcurve.inference.forecasting.forecast import parse_cutoff
    from flatcurve.inference.forecasting.submission.plan import plan_submission
    from flatcurve.inference.forecasting.submission.saving import check_model_id
    from flatcurve.inference.forecasting.submission.tasks import read_hub

    if target is not None and hub is None:
        raise InputError("--target names a hub's target, so it needs --hub TASKS.json.")
    if save_as is not None and hub is None:
        raise InputError("--save-as names a hub's file, so it needs --hub FOLDER.")
    cutoff = None if end is None else parse_cutoff(end)
    tasks = None if hub is None else read_hub(hub)
    if hub is not None and save_as is not None:
        check_model_id(save_as, hub)
    dataset = reading.open(data, refresh=hub is not None)
    if reading.as_of is None:
        latest, dataset = dataset, dataset.known_on(cutoff)
        options.print_notices(dataset.notices[len(latest.notices) :])
    every = all_regions or (tasks is not None and not region)
    if not region and not every and len(dataset.region_names) > 1:
        raise InputError(
            f"{dataset.title} has {len(dataset.region_names):,} regions. Name the one to forecast, "
            f'for example with --region "{(dataset.default_regions or dataset.region_names)[0]}", '
            "or add --all-regions. For a forecast hub's file, add --hub and the hub's folder."
        )
    regions = chosen_regions(dataset, region or [], every)
    measure = chosen_measure(dataset, series, "A forecast") if series else None
    if incomplete_days is None and (shown := measure or next(iter(offered_measures(dataset)), "")):
        options.print_notices([notices.SHARED_DROP] * has_shared_drop(dataset, shown, cutoff))
    request = Request(regions, every, cutoff, days, seed, incomplete_days, measure)
    if tasks is None:
        text = _plain_csv(dataset, request)
    else:
        plan = plan_submission(
            tasks, dataset, region or [], target_name=target, series=series, cutoff=cutoff
        )
        text = _delivered(_submission_csv(dataset, request, plan), plan, hub or "", save_as)
    options.use_utf_8()
    sys.stdout.write(text)


def _delivered(text: str, plan: "SubmissionPlan", hub: str, model_id: str | None) -> str:
    """What to print: the submission itself, or the path that it was saved under."""
    from flatcurve.inference.forecasting.submission import saving

    round_id = plan.target.round_id(plan.origin)
    if model_id is None:
        name = f"{round_id}-TEAM-MODEL.csv"
        options.print_notices([f"Save the file as {name}, or have --save-as TEAM-MODEL do so."])
        return text
    path = saving.submission_path(hub, model_id, round_id)
    replaced = path.exists()
    saving.save_submission(text, path)
    options.print_notices(saving.metadata_notices(hub, model_id))
    options.print_notices(["This replaces your earlier file for the round."] * replaced)
    return f"{path}\n"


def _make_forecasts(dataset: "Dataset", asked: Request) -> tuple[list["Forecast"], dict[str, str]]:
    """The forecasts, and the reason for each region that has none."""
    from rich.console import Console
    from rich.progress import track

    from flatcurve.inference.forecasting.forecast import forecast as make_forecast
    from flatcurve.inference.forecasting.network.peers import Peers

    console, peers = Console(stderr=True), Peers.of(dataset)
    regions = [peers.regions[dataset.name_of(name)] for name in asked.regions]
    quiet = not console.is_terminal or len(regions) == 1
    made, failed = [], {}
    for one in track(regions, "Forecasting", console=console, disable=quiet):
        try:
            made.append(
                make_forecast(
                    one,
                    asked.cutoff,
                    asked.days,
                    asked.seed,
                    incomplete_days=asked.incomplete_days,
                    measure=asked.measure,
                    peers=peers,
                )
            )
        except InputError as error:
            failed[one.region] = str(error)
    return made, failed


def _plain_csv(dataset: "Dataset", request: Request) -> str:
    from flatcurve.inference.forecasting.hub import hub_csv

    made, failed = _make_forecasts(dataset, request)
    _report(request, made, failed)
    if request.measure not in (None, "cases"):
        options.print_notices([f"The values are {request.measure}, though the targets say 'case'."])
    return hub_csv(*made)


def _submission_csv(dataset: "Dataset", request: Request, plan: "SubmissionPlan") -> str:
    from flatcurve.inference.forecasting.paths import LONGEST_DAYS
    from flatcurve.inference.forecasting.submission.table import SubmissionTable

    request = replace(
        request,
        regions=list(plan.locations),
        cutoff=plan.cutoff,
        days=LONGEST_DAYS,
        measure=plan.measure,
    )
    made, failed = _make_forecasts(dataset, request)
    table = SubmissionTable(plan)
    for one in made:
        try:
            table.add(one)
        except InputError as error:
            failed[one.region] = str(error)
    if lacking := table.lacking():
        raise InputError(f"The hub requires {lacking[0]}. {failed[lacking[0]]}")
    text = table.csv()
    _report(request, [one for one in made if one.region not in failed], failed)
    options.print_notices([*notices.gathered(table.notes, len(table.rows)), *plan.notices])
    return text


def _report(request: Request, made: list["Forecast"], failed: dict[str, str]) -> None:
    """Print the forecasts' notes, or refuse if a region that was named has no forecast."""
    if failed and not request.every:
        raise InputError(next(iter(failed.values())))
    if not made:
        raise notices.none_left(failed)
    # The regions' own notices are left out, since most concern dates that a forecast never sees.
    notes = [(one.region, note) for one in made for note in one.notes]
    if request.every:
        options.print_notices([*notices.gathered(notes, len(made)), *notices.left_out(failed)])
    else:
        options.print_notices(f"{region}: {note}" for region, note in notes)
