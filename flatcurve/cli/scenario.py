"""`flatcurve scenario`: compare what-if scenarios on a stored fit."""

import io
import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flatcurve.cli.data_options import Json, print_json, print_notices
from flatcurve.core.errors import InputError
from flatcurve.core.people import parse_capacity

if TYPE_CHECKING:
    from flatcurve.inference.scenarios.outcomes import Comparison
    from flatcurve.inference.scenarios.scenario import FitCalendar, Scenario

EXAMPLE = "Early action: contacts=-30 isolation=25 from=2020-01-25 until=2020-03-01"


def scenario(
    fit_id: Annotated[str, typer.Argument(metavar="FIT_ID", help="As `flatcurve fit` prints it.")],
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help=f'Each like "{EXAMPLE}".')
    ],
    days: Annotated[int, typer.Option(metavar="N", help="Days to run past the data.")] = 90,
    watch: Annotated[
        str | None,
        typer.Option(
            metavar="CURVE",
            help="Whose peak is reported, such as beds, new-admissions, new-cases or active-cases.",
        ),
    ] = None,
    capacity: Annotated[
        str | None, typer.Option(metavar="N", help="Report the chance that the peak exceeds it.")
    ] = None,
    csv: Annotated[
        Literal["outcomes", "curves"] | None, typer.Option(help="Print this as CSV, not a table.")
    ] = None,
    hold: Annotated[
        bool, typer.Option("--hold", help="Keep drifting transmission at its latest level.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Run a fit again with contacts changed or cases isolated sooner, both in per cent."""
    from flatcurve.inference.scenarios.caveats import doubts
    from flatcurve.inference.scenarios.export import curves_csv, document, outcomes_csv
    from flatcurve.inference.scenarios.outcomes import compare
    from flatcurve.jobs.baselines import stored_baseline

    if csv and as_json:
        raise InputError("Ask for --csv or for --json, but not both.")
    level = None if capacity is None else parse_capacity(capacity)
    baseline = stored_baseline(fit_id, hold)
    chosen = [_read(text, baseline.calendar) for text in scenarios]
    comparison = compare(baseline, chosen, days, watch, level)
    print_notices(doubts(comparison))
    if as_json:
        print_json({"fit": fit_id, **document(comparison)})
        return
    if csv is None:
        _print_table(comparison)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    text = (outcomes_csv if csv == "outcomes" else curves_csv)(comparison)
    sys.stdout.write(text.removeprefix("\ufeff"))


def _read(text: str, calendar: "FitCalendar") -> "Scenario":
    from flatcurve.inference.scenarios.scenario import read_scenario

    name, _, settings = text.rpartition(":")
    pairs = [word.partition("=") for word in settings.replace(",", " ").split()]
    given = {key: value for key, _, value in pairs}
    if not pairs or not all(given.values()) or len(given) < len(pairs):
        raise InputError(
            f"Cannot read the scenario '{text[:80]}'. Give each setting once, as in \"{EXAMPLE}\"."
        )
    return read_scenario(name or settings[:60], given, calendar)


def _print_table(comparison: "Comparison") -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    from flatcurve.inference.scenarios.outlook.capacity import smallest_cut
    from flatcurve.inference.scenarios.outlook.caveats import rests_on
    from flatcurve.inference.scenarios.outlook.wording import cut_in_words
    from flatcurve.inference.scenarios.present import PresentBaseline
    from flatcurve.inference.scenarios.wording import cells, columns, headline

    console = Console(markup=False, highlight=False, emoji=False)
    headers = (Column(Text(header), justify="right") for header in columns(comparison))
    table = Table("Scenario", *headers, box=None, leading=1)
    for outcome in comparison.outcomes:
        figures = (f"{a}\n({b})" if b else a for a, b in cells(comparison, outcome))
        table.add_row(Text(outcome.scenario.name), *figures)
    for outcome in comparison.outcomes[1:]:
        console.print(f"{outcome.scenario.name}: {headline(comparison, outcome)}")
        if cut := smallest_cut(comparison, outcome.scenario):
            console.print(cut_in_words(comparison, outcome.scenario, cut))
    console.print("", table)
    baseline = comparison.baseline
    if isinstance(baseline, PresentBaseline):
        console.print(f"\nMedians of {len(baseline.draws):,} runs, with 90% intervals.")
        console.print(rests_on(baseline))
    elif len(baseline.draws) > 1:
        console.print(f"\nMedians of {len(baseline.draws)} runs, with 95% intervals.")
