"""The next step after a warning, in one click: a button that queues a fit and opens it."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any

from dash import MATCH, Dash, Input, Output, State, ctx, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from flatcurve.components import ui
from flatcurve.components.figures.dates import end_text, in_words
from flatcurve.components.fits.stored import StoredFit, load_fit
from flatcurve.components.result.actions import has_its_data, timing_query
from flatcurve.core.errors import InputError, without_flags
from flatcurve.data.waves import first_wave
from flatcurve.inference.corrections import OUTDATED, is_outdated, up_to_date
from flatcurve.inference.counts.reports import reported_measure
from flatcurve.inference.preparation.flat_fields import settings_of
from flatcurve.inference.request.spec import FitSpec
from flatcurve.jobs import follow_ups
from flatcurve.jobs.store import Job, Store


def steps_after(fit: StoredFit, code: str) -> Component | None:
    """The steps that answer the warning with this code."""
    if code == OUTDATED:
        return _row(_refit(fit))
    if code in ("collapsed", _first_shortage(fit)):
        return _row(_larger(fit))
    if code == "misses-data" and not is_outdated(fit.result):  # whose next step is the refit
        return _row(_drifting(fit), _model(fit), _before(fit), _trend(fit))
    return None


def _row(*steps: Component | None) -> Component | None:
    return ui.row(*steps, className="steps") if any(s is not None for s in steps) else None


def _first_shortage(fit: StoredFit) -> str | None:
    """The first warning that a larger sample answers, since one button serves them all."""
    codes = [caution.code for caution in fit.result.warnings]
    short = fit.method.shortage_codes
    return None if "collapsed" in codes else next((c for c in codes if c in short), None)


def later_waves(fit: StoredFit) -> Component | None:
    """The step from a first wave to all waves, unless a warning offers it."""
    if fit.result.misses or not follow_ups.takes_the_first_wave(fit.spec, fit.observations):
        return None
    return _row(_drifting(fit))


def _drifting(fit: StoredFit) -> Component | None:
    waves = first_wave(fit.observations) is not None
    if not (waves or fit.result.misses_the_end):
        return None
    if not (spec := follow_ups.with_drift(fit.spec, fit.observations)):
        return None
    what = "every wave" if waves and not (spec.start or spec.end) else "these days"
    return _step(fit, "drifting", f"Follow {what} with the {spec.model.name} model")


def _step(fit: StoredFit, step: str, label: str) -> Component:
    return step_button("result", step, label, [fit])


def step_button(
    page: str, step: str, label: str, fits: list[StoredFit], className: str = "step"
) -> Component:
    """A button that takes one step from each of the fits, and a place for its refusal."""
    key = {"step": step, "fits": ",".join(fit.job.id for fit in fits)}
    refusal = html.Span(id={"refusal": page, **key}, role="alert")
    return ui.row(ui.offer(label, {"step_on": page, **key}), refusal, className=className)


def _refit(fit: StoredFit) -> Component:
    with suppress(InputError):  # the button will name the cause
        spec = up_to_date(fit.spec, fit.observations)
        fresh = Store().find(spec, fit.observations, data=fit.job.data)
        if fresh and fresh.status not in ("failed", "cancelled"):
            return ui.link_button("Open the refit", f"/fits/{fresh.id}")
    return _step(fit, "refit", "Refit")


def _larger(fit: StoredFit) -> Component | None:
    spec = follow_ups.with_larger_sample(fit.spec, fit.result)
    size = follow_ups.sample_size(spec) if spec else None
    if spec and size == follow_ups.sample_size(fit.spec):
        size = next((key, v) for key, v in settings_of(spec) if v != getattr(fit.spec, key))
    return _step(fit, "larger", f"Fit with {size[1]:,} {size[0]}") if size else None


def _model(fit: StoredFit) -> Component | None:
    name = follow_ups.better_model(fit.spec, fit.observations)
    return _step(fit, "model", f"Fit the {name} model") if name else None


def _before(fit: StoredFit) -> Component | None:
    spec = follow_ups.before_the_miss(fit.spec, fit.observations, fit.result)
    if not (spec and spec.end):
        return None
    return _step(fit, "before", f"Fit up to {in_words(fit.observations, spec.end)}")


def _trend(fit: StoredFit) -> Component | None:
    job, spec, end, observations = fit.job, fit.spec, fit.result.end, fit.observations
    if not (fit.result.misses_the_end and (measure := reported_measure(observations))):
        return None
    last = observations.series[measure].dates[-1].item() - timedelta(spec.incomplete_days or 0)
    is_latest = (last - end).days < 7  # a week that is left out goes whole
    label = "today's trend" if is_latest else f"the trend on {in_words(observations, end)}"
    query: dict[str, Any] = {"fit": job.id}
    if has_its_data(job):
        query = {"data": job.data, "region": job.region}
        query["end"] = None if is_latest else end_text(observations, end)
    return ui.link(f"See {label} on Now", "/now", query | timing_query(spec))


def _request(fit: StoredFit, step: str) -> FitSpec | None:
    spec, observations, data = fit.spec, fit.observations, fit.job.data
    if step == "larger":
        return follow_ups.with_larger_sample(spec, fit.result)
    if step == "before":
        return follow_ups.before_the_miss(spec, observations, fit.result)
    if step == "drifting":
        drifting = follow_ups.with_drift(spec, observations)
        return drifting and follow_ups.for_stored_data(drifting, observations, data)
    if step == "model":
        name = follow_ups.better_model(spec, observations)
        return follow_ups.with_model(name, spec, observations, data) if name else None
    return up_to_date(spec, observations)


def take(step: str, id: str) -> Job:
    """Queue the fit that a step from this one leads to, or find it stored."""
    store = Store()
    fit = load_fit(store, store.get(id))
    if not (fit and (spec := _request(fit, step))):
        raise InputError("This step no longer applies to this fit. Reload the page.")
    return store.submit(spec, fit.observations, data=fit.job.data)


def register(app: Dash, page: str, onward: Callable[..., str], *states: State) -> None:
    """Serve a page's buttons. `onward` gives an address from the new ids, by old, and `states`."""
    key = {"step": MATCH, "fits": MATCH}

    @app.callback(
        Output({"refusal": page, **key}, "children"),
        Input({"step_on": page, **key}, "n_clicks"),
        *states,
    )
    def on_step(clicks: int | None, *values: Any) -> str | None:
        if not clicks:  # the button has only just appeared
            raise PreventUpdate
        step, ids = ctx.triggered_id["step"], ctx.triggered_id["fits"].split(",")
        try:
            fresh = {id: take(step, id).id for id in ids}
        except InputError as error:
            return without_flags(str(error))
        ui.navigate(onward(fresh, *values))
        return None
