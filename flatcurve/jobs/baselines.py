"""The baseline that scenarios on a stored fit start from."""

from flatcurve.core.errors import InputError
from flatcurve.fitted import present_of_fit
from flatcurve.inference.forecasting.forecast import Forecast
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.scenarios.baseline import AnyBaseline, baseline_of
from flatcurve.jobs.store import Store


def stored_baseline(id: str, hold: bool, end: str = "", incomplete_days: str = "") -> AnyBaseline:
    """A stored fit's baseline, checked against the forecast that Now gives with these settings."""
    store = Store()
    job = store.get(id)
    result = store.reviewed_result(job.id) if job.has_result else None
    if result is None:
        raise InputError(f"The fit {job.id} has no result. Its status is {job.status}.")

    def forecaster(problem: Problem, days: int) -> Forecast:
        outbreak = present_of_fit(problem, job.data, end, incomplete_days)
        return outbreak.forecast_of(problem.observations.title, days)

    return baseline_of(*store.request(job.id), result, hold, forecaster)
