"""Run a command's fits with a progress bar, and print what came of them."""

import json
import sys
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from flatcurve.data.observations import Observations
from flatcurve.data.text import counted
from flatcurve.inference.finished import roles
from flatcurve.inference.methods import METHODS
from flatcurve.inference.posterior import estimate
from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult
from flatcurve.inference.wording import figure, log_likelihood_in_words, rounded, with_interval
from flatcurve.jobs.first_fit import COMPILING
from flatcurve.jobs.fit_json import fits_json
from flatcurve.jobs.store import Job, Store
from flatcurve.jobs.worker import run_here


def run_and_print(
    spec: FitSpec,
    regions: list[Observations],
    data: str,
    scheduler: str | None,
    again: bool,
    as_json: bool,
) -> None:
    requests = [(spec, region) for region in regions]
    run_jobs(Store().submit_all(requests, data=data, again=again), scheduler, again, as_json)


def run_jobs(jobs: list[Job], scheduler: str | None, again: bool, as_json: bool) -> None:
    store = Store()
    ids, interrupted = list(dict.fromkeys(job.id for job in jobs)), False
    try:
        _run(store, ids, scheduler)
    except KeyboardInterrupt:
        interrupted = True
    document = fits_json(store, ids)
    if as_json:
        print(json.dumps(document, indent=2))
    else:
        _print_fits(store, document)
    failed = [
        fit for fit in document["fits"] if fit["error"] and (again or fit["status"] == "failed")
    ]
    for fit in failed:
        print(f"Error: {fit['region']}: {fit['error']}", file=sys.stderr)
    if failed or interrupted:
        raise typer.Exit(130 if interrupted else 2)


def _run(store: Store, ids: list[str], scheduler: str | None) -> None:
    console = Console(stderr=True, markup=False, highlight=False)
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    shares, told = dict.fromkeys(ids, 0.0), console.is_terminal
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("Waiting", total=len(ids))

        def show(job: Job) -> None:
            nonlocal told
            progress = job.progress
            if not told and progress and progress.stage == COMPILING:  # there is no bar to say so
                console.print(f"{COMPILING}.")
                told = True
            shares[job.id] = 1 if job.finished else progress.fraction if progress else 0
            bar.update(task, completed=sum(shares.values()))
            if job.finished:
                took = f" in {job.seconds:.1f} s" if job.seconds else ""
                console.print(f"{job.region}: {job.status}{took}", soft_wrap=True)
            elif job.status == "running" and progress:
                words = METHODS[job.method].progress_in_words(progress) or [progress.stage]
                bar.update(task, description=f"{job.region}: {', '.join(words)}")

        run_here(store, ids, show, scheduler)


def _print_fits(store: Store, document: dict[str, Any]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    for fit in document["fits"]:
        if fit["summary"] is None:
            continue
        simulated = ", simulated data" if fit["simulated"] else ""
        console.rule(Text(f"{fit['region']} ({fit['model']}{simulated})"), align="left")
        console.print(fit["summary"])
        spec, result = store.request(fit["id"])[0], store.result(fit["id"])
        if fit["parameters"] and not fit["withheld"]:
            console.print(_table(fit, _rows(fit, spec, result)))
        for line in _drifted(spec, result):
            console.print(line)
        for assumption in fit["assumptions"]:
            console.print(f"Assumption: {assumption}")
        if fit["steepness"]["median"] is not None:
            whose = ", of the model alone" * any(miss["recent"] for miss in fit["misses"])
            console.print(f"Steepness{whose}: {with_interval(Band(**fit['steepness']))}")
        console.print(
            f"{fit['start']} to {fit['end']}. {fit['stop_reason']} {_score(fit)}, after "
            f"{fit['simulations']:,} {fit['engine']} runs."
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


def _score(fit: dict[str, Any]) -> str:
    if METHODS[fit["method"]].distances:
        return f"Distance {figure(fit['distance'], 4)}"
    if not (found := fit["likelihood"]):
        return "No likelihood"
    words = log_likelihood_in_words(found["log_likelihood"], found["error"])
    return f"Log-likelihood {words} for {counted(found['reports'], 'report')}"


def _rows(fit: dict[str, Any], spec: FitSpec, result: FitResult | None) -> dict[str, str]:
    """What to call each parameter. With drift, values on day 0 would pass for findings."""
    names = {
        name: name + " (prior only)" * (name in fit["prior_only"]) for name in fit["parameters"]
    }
    if not (result and (found := roles(spec, result)).drifting):
        return names
    rows = {}
    for name in (*found.found, *found.assumed, *(found.starting if fit["truth"] else ())):
        label, unit = result.labels[name], result.units[name]
        label += f", {unit}" * bool(unit) + f" ({names[name]})" * (name not in label.split(", "))
        label += ", on the last day" * (name in spec.model.description.fit.report)
        label += ", on day 0" * (name in found.starting)
        rows[name] = "Assumed: " * (name in found.assumed) + label
    return rows


def _drifted(spec: FitSpec, result: FitResult | None) -> list[str]:
    """Where the drifting parameters that move people stand on the last day."""
    if not (result and result.present):
        return []
    model = spec.model
    moving = [
        name for name in model.parameters_in(model.network.rates) if name in result.present.drifting
    ]
    return [
        f"{result.labels[name]} ({name}), on the last day: "
        + with_interval(estimate(result.present.values[name]))
        for name in moving
    ]


def _table(fit: dict[str, Any], rows: dict[str, str]) -> Table:
    ranged, truth = METHODS[fit["method"]].gives_posterior, fit["truth"]
    headers = ["Parameter", *(["Median", "2.5%", "97.5%"] if ranged else ["Estimate"])]
    table = Table(*headers, *(["Truth"] if truth else []), box=None)
    for name, label in rows.items():
        cells = rounded(Band(**fit["parameters"][name]))[: len(headers) - 1]
        table.add_row(label, *cells, *([figure(truth.get(name), 4)] if truth else []))
    return table
