"""A finished fit as one value: what was asked, of which counts, and what was found."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flatcurve.core.measures import Measure
from flatcurve.data.observations import Observations, Series
from flatcurve.inference.labelling import for_pages, in_labels
from flatcurve.inference.methods import METHODS
from flatcurve.inference.methods.interface import Method
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.request.targets import stand_in_for_cases
from flatcurve.inference.result import Caution, FitResult
from flatcurve.models.description import DistanceName
from flatcurve.models.model import Model


class ParameterRoles(NamedTuple):
    """Which of a result's `parameters` are findings. With drift, most of them are not."""

    found: list[str]
    assumed: list[str]  # drawn from their priors, or nearly so
    starting: list[str]  # they describe day 0, and the outbreak soon forgets them
    drifting: list[str]  # whether or not they have a prior, and so are among the `starting`


@dataclass(frozen=True)
class FinishedFit:
    """All that a fit's tables, charts and comparisons are made from. It needs no store."""

    spec: FitSpec
    observations: Observations
    result: FitResult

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
    def distance(self) -> DistanceName | None:
        """The distance from the data by which it judged its runs, if it went by one."""
        name = self.result.distance_name
        return name if name in self.method.distances else None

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
        """The window's counts, for a result that has no curves to carry them."""
        problem = prepare(self.spec, self.observations)
        return {measure: problem.window.series[measure] for measure in problem.targets}


def roles(spec: FitSpec, result: FitResult) -> ParameterRoles:
    model, names = spec.model, list(result.parameters)
    compared = [measure for measure, curves in result.curves.items() if curves.compared]
    drifting = [name for name in model.drifting(compared) if name not in spec.fixed]
    if not (drifting and compared):
        return ParameterRoles(names, [], [], [])
    entries, asked, network = model.description.parameters, model.description.fit, model.network
    assumed = [n for n in names if n in entries and entries[n].assumed and n not in drifting]
    lasting = [*network.rates, *(quantity.tree for quantity in network.measures.values())]
    lasting += [tree for entry in network.likelihoods.values() for tree in entry.trees]
    first = {*model.parameters_in(network.initial)} - {*model.parameters_in(lasting)}
    # What is derived from the parameters is derived from their values on day 0.
    first |= {*drifting} | ({*names} - {*entries, *asked.report, *asked.falls_below})
    starting = [name for name in names if name in first and name not in assumed]
    return ParameterRoles(
        [n for n in names if n not in (*assumed, *starting)], assumed, starting, drifting
    )
