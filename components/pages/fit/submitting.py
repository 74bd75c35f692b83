"""Put the form's fits in the queue. The fits themselves run in the worker."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from dash import ALL, Dash, Input, Output, State, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.background import failure_alert
from flatcurve.components.fits.form import OF_THE_DATA, Form, read_number
from flatcurve.components.pages.fit.controls import form_values, read_form
from flatcurve.components.pages.fit.preview import check, refusals_alert
from flatcurve.core.errors import InputError
from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import TEST_DATA
from flatcurve.data.text import counted
from flatcurve.jobs.room import QueueFull
from flatcurve.jobs.store import Job, Store
from flatcurve.outbreak import Outbreak


def queue_fits(
    form: Form, report: Callable[[str, float], object]
) -> tuple[list[Job], dict[str, list[str]]]:
    """The jobs, and the regions refused by cause. One bad region does not hold up the rest."""
    report("Loading the data", 0)
    outbreak, store = Outbreak(load_dataset(form.data).labelled()), Store()
    if not form.regions:
        raise InputError("Choose at least one region to fit.")
    jobs: dict[str, Job] = {}
    refusals: dict[str, list[str]] = {}
    for index, region in enumerate(form.regions):
        report(f"Checking {region}", index / len(form.regions))
        try:
            job = store.submit(*form.request(outbreak, region), data=outbreak.dataset.name)
            jobs[job.id] = job
        except QueueFull as error:  # as it would be for all the rest
            refusals[str(error)] = form.regions[index:]
            break
        except InputError as error:
            refusals.setdefault(str(error), []).append(region)
    return list(jobs.values()), refusals


def outcome(
    jobs: list[Job], refusals: dict[str, list[str]], previewed: Collection[str] = ()
) -> list[Component | None]:
    """What was queued and what was refused, less the causes that are `previewed` just below."""
    unseen = {cause: regions for cause, regions in refusals.items() if cause not in previewed}
    refused = sum(map(len, refusals.values()))
    waiting = sum(not job.finished for job in jobs)
    words = [
        f"Queued {counted(waiting, 'fit')}. " * bool(waiting),
        f"Found {counted(len(jobs) - waiting, 'identical fit')} already stored. "
        * (waiting < len(jobs)),
        f"Left out {counted(refused, 'region')}. " * bool(refused),
    ]
    if len(jobs) == 1:
        onward = ui.link("Open the fit", f"/fits/{jobs[0].id}")
    else:
        onward = ui.link("Compare them", "/compare", {"fit": [job.id for job in jobs][:200]})
    nothing = ui.alert("Nothing was queued.")
    if not unseen:
        below = ui.alert("Nothing was queued, for the reason below.")
        nothing = html.Div(below, className="while-refused")
    return [
        ui.alert(["".join(words), onward], "success") if jobs else nothing,
        refusals_alert(unseen, refused + len(jobs)),
    ]


def queue_test(form: Form, truths: dict[str, str], days: str) -> Job:
    from flatcurve.inference.scoring.synthetic import simulated_observations  # loads numba

    kept = {key: text for key, text in form.settings.items() if key not in OF_THE_DATA}
    values = {name: read_number(name, text) for name, text in truths.items() if text}
    length, seed = read_number("days", days or "0"), read_number("seed", kept.get("seed", "0"))
    if not (isinstance(length, int) and isinstance(seed, int)):
        raise InputError("The days to simulate and the seed must be whole numbers of 0 or more.")
    observations = simulated_observations(
        form.model, values, days=length if days else None, seed=seed
    )
    spec = replace(form, settings=kept).spec(observations)
    return Store().submit(spec, observations, data=TEST_DATA)


def register(app: Dash) -> None:
    @app.callback(
        Output("fit-outcome", "children"),
        Input("fit-submit", "n_clicks"),
        *form_values(State),
        background=True,
        interval=200,
        progress=Output("fit-progress", "children"),
        progress_default=[None],
        on_error=failure_alert,
        running=[(Output("fit-submit", "disabled"), True, False)],
    )
    @ui.alerts_refusal
    def submit(set_progress: Callable[[Any], None], _: int, *values: Any) -> Any:
        form = read_form(*values)
        jobs, refusals = queue_fits(form, ui.progress_reporter(set_progress))
        previewed = check(form, load_dataset(form.data).labelled()).refusals if refusals else {}
        return outcome(jobs, refusals, previewed)

    # A kernel must not run in a background callback's fork, so this is a plain one.
    @app.callback(
        Output("fit-test-outcome", "children"),
        Input("fit-test", "n_clicks"),
        State({"truth": ALL}, "value"),
        State({"truth": ALL}, "id"),
        State("fit-test-days", "value"),
        *form_values(State),
        running=[
            (Output("fit-test", "disabled"), True, False),
            (Output("fit-test", "children"), "Simulating…", "Simulate and fit"),
        ],
    )
    @ui.alerts_refusal
    def test(_: int, texts: list[str], ids: list[Any], days: str, *values: Any) -> None:
        truths = {key["truth"]: text for key, text in zip(ids, texts, strict=True)}
        ui.navigate(ui.href(f"/fits/{queue_test(read_form(*values), truths, days).id}"))
