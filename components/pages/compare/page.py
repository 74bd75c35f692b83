"""The Compare page: choose fits, then see regions against each other, and models likewise."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from flatcurve.components import polling, ui
from flatcurve.components.fits.stored import StoredFit, load_fit
from flatcurve.components.fits.words import rival_in_words, told_apart
from flatcurve.components.pages.compare import choice, probabilities, refits
from flatcurve.components.pages.compare.download import table_csv
from flatcurve.components.pages.compare.models import models_side_by_side
from flatcurve.components.pages.compare.regions import regions_together
from flatcurve.core.errors import InputError
from flatcurve.data.text import counted
from flatcurve.inference.wording import listed
from flatcurve.jobs.store import Job, Store

_OFFERED = 1000
_MOST_SHORTCUTS = 6


def layout(query: ui.Query) -> Component:
    store = Store()
    jobs = store.list(limit=_OFFERED)
    ids = list(dict.fromkeys(query.getlist("fit")))
    if not (jobs or ids):
        words = "Fit two or more regions, and their curves are ranked here by steepness."
        step = ui.link_button("Fit some regions", "/fit", kind="primary")
        return ui.empty_state("No fits to compare yet", words, step)
    ids = ids or [job.id for job in choice.default_choice(jobs, query.get("like"))]
    chosen = store.list(ids)
    options = _options([*jobs, *chosen], ids)
    menu = dcc.Dropdown(options, ids, id="compare-fits", multi=True, placeholder="Choose fits")
    chooser = ui.field("Fits", menu)
    return ui.stack(
        ui.page_header(
            "Compare fits",
            "Regions against each other, or several models on one region.",
            ui.button("Download the table", "compare-download", waits=True),
        ),
        ui.folded("Choose other fits", *_shortcuts(jobs, chosen), chooser, open=not ids),
        html.Div(_waiting(chosen), id="compare-waiting"),
        html.Div(comparison(store, ids), id="compare-body", className="stack"),
        dcc.Store(id="compare-shown", data=_standing(ids, chosen)),
        dcc.Store(id="compare-address"),
        dcc.Download(id="compare-file"),
        polling.poller("compare-poll", on=not all(job.finished for job in chosen)),
    )


def _options(jobs: list[Job], ids: list[str]) -> Any:
    usable = {job.id: job for job in jobs if job.has_result or not job.finished or job.id in ids}
    apart = told_apart(usable.values())
    offered = {id: id for id in ids} | {
        id: choice.job_in_words(job, apart.get(id, "")) for id, job in usable.items()
    }
    return ui.options(offered)


def _shortcuts(jobs: list[Job], chosen: list[Job]) -> list[Component]:
    groups = choice.families(jobs)
    sets = [
        ui.link(
            f"{choice.family_in_words(group[0])} ({len(group)})", "/compare", {"like": group[0].id}
        )
        for group in groups[:_MOST_SHORTCUTS]
    ]
    rivals = {
        frozenset([own.id, job.id]): (own, job)
        for own in chosen
        for group in groups
        for job in group
        if (job.data, job.region) == (own.data, own.region) and rival_in_words(job, own)
    }
    offered = list(rivals.values())[: 2 * _MOST_SHORTCUTS]
    apart = told_apart({job.id: job for pair in offered for job in pair}.values())

    def named(job: Job, other: Job) -> str:
        return rival_in_words(job, other) + (f" ({apart[job.id]})" if job.id in apart else "")

    pairs = [
        ui.link(
            f"{own.region}: {named(own, job)} and {named(job, own)}",
            "/compare",
            {"fit": [own.id, job.id]},
        )
        for own, job in offered
    ]
    rows = {"Every region of:": sets, "Two fits side by side:": pairs}
    return [ui.row(html.Strong(k), *links) for k, links in rows.items() if links]


def _standing(ids: list[str], jobs: list[Job]) -> dict[str, list[str]]:
    return {"chosen": ids, "finished": sorted(job.id for job in jobs if job.finished)}


def _waiting(jobs: list[Job]) -> Component | None:
    count = sum(not job.finished for job in jobs)
    return (
        ui.alert(f"Waiting for {counted(count, 'fit')}. Each joins as it ends.") if count else None
    )


def load_fits(store: Store, ids: list[str]) -> tuple[list[StoredFit], list[str]]:
    """The fits that have results, in the order given, and words on any that never will."""
    jobs = {job.id: job for job in store.list(ids[: choice.MOST_FITS])}
    fits, lacking = [], []
    for job in (jobs[id] for id in ids if id in jobs and jobs[id].finished):
        try:
            fit = load_fit(store, job)
        except InputError:
            fit = None
        if fit and (fit.result.parameters or fit.result.curves):
            fits.append(fit)
        else:
            lacking.append(job.region)
    notices = [f"Left out, for having no estimates: {listed(lacking)}."] * bool(lacking)
    if gone := len(ids[: choice.MOST_FITS]) - len(jobs):
        notices.append(
            f"{counted(gone, 'chosen fit')} could not be found, and may have been deleted."
        )
    if len(ids) > choice.MOST_FITS:
        notices.append(f"Only the first {choice.MOST_FITS} of the {len(ids)} chosen are compared.")
    return fits, notices


def comparison(store: Store, ids: list[str]) -> list[Component | None]:
    fits, notices = load_fits(store, ids)
    shown: list[Component | None] = [ui.alert(words, "warning") for words in notices]
    if not ids:
        return [ui.alert(["Choose some fits above, or ", ui.link("queue new ones", "/fit"), "."])]
    shown += refits.notices(fits)
    fits = [fit for fit in fits if not fit.result.withheld]
    rivals = choice.rivals(fits)
    paired = {fit.job.id for group in rivals for fit in group}
    groups = [
        group
        for group in choice.rankable_groups(fits)
        if len({fit.job.region for fit in group}) > 1 or group[0].job.id not in paired
    ]
    if len(groups) > 1:
        shown.append(ui.alert("Each data set, model and method is ranked on its own."))
    for group in groups:
        shown += regions_together(group)
    if len(rivals) > _MOST_SHORTCUTS:
        shown.append(
            ui.alert(f"Fits stand side by side for the first {_MOST_SHORTCUTS} regions only.")
        )
    return [*shown, *map(models_side_by_side, rivals[:_MOST_SHORTCUTS])]


def register(app: Dash) -> None:
    probabilities.register(app)
    refits.register(app)
    ui.follow_address(app, "compare-address")

    @app.callback(
        Output("compare-body", "children"),
        Output("compare-waiting", "children"),
        Output("compare-shown", "data"),
        Output("compare-address", "data"),
        Output("compare-poll", "max_intervals"),
        Output("compare-fits", "options"),
        Input("compare-fits", "value"),
        Input("compare-poll", "n_intervals"),
        State("compare-shown", "data"),
        running=polling.paused("compare-poll"),
    )
    def refresh(ids: list[str] | None, _: int, shown: dict[str, list[str]]) -> tuple[Any, ...]:
        store, ids = Store(), ids or []
        jobs = store.list(ids)
        if (standing := _standing(ids, jobs)) == shown:
            return (no_update,) * 6
        same = ids == shown["chosen"]
        link_to_it = no_update if same else ui.href("/compare", fit=ids[: choice.MOST_FITS])
        ticks = 0 if all(job.finished for job in jobs) else -1
        # The options say which fits still wait.
        options = _options([*store.list(limit=_OFFERED), *jobs], ids) if same else no_update
        return comparison(store, ids), _waiting(jobs), standing, link_to_it, ticks, options

    @app.callback(
        Output("compare-file", "data"),
        Input("compare-download", "n_clicks"),
        State("compare-fits", "value"),
    )
    def download(_: int, ids: list[str] | None) -> Any:
        fits, _notices = load_fits(Store(), ids or [])
        return dcc.send_string(table_csv(fits), "fits.csv") if fits else no_update
