"""Run a command's fits with a progress bar, and print what came of them."""

import json
import sys
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from data.observations import Observations
from inference.methods import METHODS
from inference.request.spec import FitSpec
from inference.result import Estimate
from inference.wording import figure, rounded, with_interval
from jobs.fit_json import fits_json
from jobs.store import Job, Store
from jobs.worker import run_here


def run_and_print(
    spec: FitSpec,
    regions: list[Observations],
    data: str,
    scheduler: str | None,
    again: bool,
    as_json: bool,
) -> None:
    run_requests([(spec, region) for region in regions], data, scheduler, again, as_json)


def run_requests(
    requests: list[tuple[FitSpec, Observations]],
    data: str,
    scheduler: str | None,
    again: bool,
    as_json: bool,
) -> None:
    store = Store()
    jobs = store.submit_all(requests, data=data, again=again)
    ids, interrupted = list(dict.fromkeys(job.id for job in jobs)), False
    try:
        _run(store, ids, scheduler)
    except KeyboardInterrupt:
        interrupted = True
    document = fits_json(store, ids)
    if as_json:
        print(json.dumps(document, indent=2))
    else:
        _print_fits(document)
    failed = [fit for fit in document["fits"] if fit["status"] == "failed"]
    for fit in failed:
        print(f"Error: {fit['region']}: {fit['error']}", file=sys.stderr)
    if failed or interrupted:
        raise typer.Exit(130 if interrupted else 2)


def _run(store: Store, ids: list[str], scheduler: str | None) -> None:
    console = Console(stderr=True, markup=False, highlight=False)
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    shares = dict.fromkeys(ids, 0.0)
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Waiting", total=len(ids))

        def show(job: Job) -> None:
            progress = job.progress
            shares[job.id] = 1 if job.finished else progress.fraction if progress else 0
            bar.update(task, completed=sum(shares.values()))
            if job.finished:
                took = f" in {job.seconds:.1f} s" if job.seconds else ""
                console.print(f"{job.region}: {job.status}{took}", soft_wrap=True)
            elif job.status == "running" and progress:
                words = METHODS[job.method].progress_in_words(progress) or [progress.stage]
                bar.update(task, description=f"{job.region}: {', '.join(words)}")

        run_here(store, ids, show, scheduler)


def _print_fits(document: dict[str, Any]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    for fit in document["fits"]:
        if fit["summary"] is None:
            continue
        simulated = ", simulated data" if fit["simulated"] else ""
        console.rule(Text(f"{fit['region']} ({fit['model']}{simulated})"), align="left")
        console.print(fit["summary"])
        if fit["parameters"] and not fit["withheld"]:
            console.print(_table(fit))
        for assumption in fit["assumptions"]:
            console.print(f"Assumption: {assumption}")
        if fit["steepness"]["median"] is not None:
            whose = ", of the model alone" * any(miss["recent"] for miss in fit["misses"])
            console.print(f"Steepness{whose}: {with_interval(Estimate(**fit['steepness']))}")
        console.print(
            f"{fit['start']} to {fit['end']}. {fit['stop_reason']} Distance "
            f"{figure(fit['distance'], 4)}, after {fit['simulations']:,} {fit['engine']} runs."
            + (f" Effective sample size {fit['ess']:.0f}." if fit["ess"] else "")
        )
        for note in fit["notes"]:
            if note not in fit["assumptions"]:
                console.print(note)
        for warning in fit["warnings"]:
            console.print(f"Warning: {warning}", style="yellow")
        console.print(f"Stored as {fit['id']}.\n")
    if correlation := document["steepness_correlation"]:
        console.print(
            f"Steepness against S0: r = {correlation['r']:.2f}, p = {correlation['p']:.1g}"
        )


def _table(fit: dict[str, Any]) -> Table:
    ranged, truth = METHODS[fit["method"]].gives_posterior, fit["truth"]
    headers = ["Parameter", *(["Median", "2.5%", "97.5%"] if ranged else ["Estimate"])]
    table = Table(*headers, *(["Truth"] if truth else []), box=None)
    for name, estimate in fit["parameters"].items():
        cells = rounded(Estimate(**estimate))[: len(headers) - 1]
        label = name + " (prior only)" * (name in fit["prior_only"])
        table.add_row(label, *cells, *([figure(truth.get(name), 4)] if truth else []))
    return table
