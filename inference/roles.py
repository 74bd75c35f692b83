"""Which of a result's `parameters` are findings. With drift, most of them are not."""

from typing import NamedTuple

from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult


class ParameterRoles(NamedTuple):
    found: list[str]
    assumed: list[str]  # drawn from their priors, or nearly so
    starting: list[str]  # they describe day 0, and the outbreak soon forgets them
    drifting: list[str]  # whether or not they have a prior, and so are among the `starting`


def roles(spec: FitSpec, result: FitResult) -> ParameterRoles:
    model, names = spec.model, list(result.parameters)
    compared = [measure for measure, curves in result.curves.items() if curves.compared]
    drifting = [name for name in model.drifting(compared) if name not in spec.fixed]
    if not (drifting and compared):
        return ParameterRoles(names, [], [], [])
    entries, asked, network = model.description.parameters, model.description.fit, model.network
    assumed = [n for n in names if n in entries and entries[n].assumed and n not in drifting]
    lasting = [*network.rates, *(quantity.tree for quantity in network.measures.values())]
    lasting += [tree for one in network.likelihoods.values() for tree in one.trees]
    first = {*model.parameters_in(network.initial)} - {*model.parameters_in(lasting)}
    # What is derived from the parameters is derived from their values on day 0.
    first |= {*drifting} | ({*names} - {*entries, *asked.report, *asked.falls_below})
    starting = [name for name in names if name in first and name not in assumed]
    return ParameterRoles(
        [n for n in names if n not in (*assumed, *starting)], assumed, starting, drifting
    )
