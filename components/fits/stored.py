"""A finished fit, read from the store with all that its page needs."""

from dataclasses import dataclass
from functools import cached_property

from dash.exceptions import PreventUpdate

from flatcurve.components.widgets import Query
from flatcurve.core.measures import Measure
from flatcurve.data.observations import Observations, Series
from flatcurve.inference.labelling import for_pages, in_labels
from flatcurve.inference.methods import METHODS
from flatcurve.inference.methods.interface import Method
from flatcurve.inference.request.problem import prepare
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.request.targets import stand_in_for_cases
from flatcurve.inference.result import Caution, FitResult
from flatcurve.inference.roles import ParameterRoles, roles
from flatcurve.jobs.store import Job, Store
from flatcurve.models.model import Model


@dataclass(frozen=True)
class StoredFit:
    job: Job
    spec: FitSpec
    observations: Observations
    result: FitResult
    query: Query  # of the page's URL, which restores each section's controls
    standalone: bool = False  # it is being written to a file, where links would lead nowhere

    @property
    def model(self) -> Model:
        return self.spec.model

    @property
    def method(self) -> Method:
        return METHODS[self.result.method]

    @property
    def dated(self) -> bool:
        return self.observations.dated

    @property
    def extrapolated(self) -> str:
        """Whom the extrapolated curve counts. An active case need not be infectious any more."""
        return "active cases" if "active" in self.model.network.measures else "infectious people"

    @property
    def has_posterior(self) -> bool:
        return self.result.has_estimates and self.method.gives_posterior

    @property
    def filtered(self) -> bool:
        """Its curves are the outbreak as it happened, and not fresh runs at a distance from it."""
        return self.method.uses_likelihood

    @property
    def compared(self) -> list[Measure]:
        return [measure for measure, curves in self.result.curves.items() if curves.compared]

    @cached_property
    def roles(self) -> ParameterRoles:
        return roles(self.spec, self.result)

    @property
    def cautions(self) -> list[Caution]:
        return [for_pages(caution, self.result.labels) for caution in self.result.warnings]

    def in_labels(self, text: str) -> str:
        return in_labels(text, self.result.labels)

    def source_of(self, measure: Measure) -> Measure:
        """The data's name for what is compared with one of the model's measures."""
        observed = self.model.description.observe
        stand_in = stand_in_for_cases(self.observations, observed, self.spec.series)
        return stand_in if stand_in and measure == "cases" else measure

    def counts(self) -> dict[Measure, Series]:
        """Those of the window, for a result that has no curves to carry them."""
        problem = prepare(self.spec, self.observations)
        return {measure: problem.window.series[measure] for measure in problem.targets}


def load_fit(store: Store, job: Job, query: Query | None = None) -> StoredFit | None:
    result = store.reviewed_result(job.id) if job.has_result else None
    return StoredFit(job, *store.request(job.id), result, query or Query()) if result else None


def open_fit(id: str) -> StoredFit:
    """For a section's callback, which does nothing if the fit has been deleted or run again."""
    store = Store()
    fits = [load_fit(store, job) for job in store.list([id])]
    if not (fits and fits[0]):
        raise PreventUpdate
    return fits[0]
