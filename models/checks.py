"""Faults that would otherwise wait for a fit or a chart to come across them."""

from collections.abc import Iterable, Mapping
from typing import Any

from flatcurve.core.errors import InputError, unknown
from flatcurve.core.measures import accumulates
from flatcurve.models.description import (
    DELAY,
    FACTS,
    LATENT_SHARE,
    DefaultPrior,
    Description,
    Parameter,
)
from flatcurve.models.evaluate import evaluate_text
from flatcurve.models.expressions import Node, parse
from flatcurve.models.network import NOWHERE, Network, at


def check_references(description: Description, network: Network) -> None:
    for index, chart in enumerate(description.charts):
        with at("charts", index, "series"):
            _require(chart.series, network.series, "compartment or output")
            if chart.capacity and not _is_need_and_capacity(chart.series, description, network):
                raise InputError(
                    "With capacity = true, give two series that are not daily: the need, and then "
                    "the output that is its capacity."
                )
    with at("fit", "free"):
        _require(description.fit.free or [], description.parameters, "parameter")
    with at("fit", "report"):
        _require(description.fit.report, description.outputs, "output")
    with at("fit", "track"):
        _require(description.fit.track, description.outputs, "output")
    for name, threshold in description.fit.falls_below.items():
        with at("fit", "falls_below", name):
            _require([threshold.output], description.outputs, "output")
            if name in {*description.parameters, *description.derived, *network.series}:
                raise InputError(f"The name '{name}' is already in use.")
    with at("fit", "reporting_noise"):
        if noise := description.fit.reporting_noise:
            _require([noise], description.parameters, "parameter")
            low, high = description.parameters[noise].limits
            if low < 0 or high > 1:
                raise InputError(f"{noise} is a share, so give it limits = [0, 1].")
    with at("fit", "measures"):
        for measures in description.fit.measures:
            _require(measures, network.measures, "measure of [observe]")


def _is_need_and_capacity(names: list[str], description: Description, network: Network) -> bool:
    daily = any(network.series[name].daily for name in names)
    return len(names) == 2 and names[1] in description.outputs and not daily


def _require(names: Iterable[str], known: Mapping[str, Any], kind: str) -> None:
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)


def check_timing(description: Description) -> None:
    """Of the file as it is written, since a fit rewrites that text."""
    with at("fit", "growth"):
        names = dict(description.fit.growth or {}).values()
        _require(names, description.parameters, "parameter")
        if len(set(names)) < len(names) or not all(description.parameters[n].prior for n in names):
            raise InputError("These must be two different parameters, each with a prior.")
    if (timing := description.timing) is None:
        return
    for key, name in timing:
        with at("timing", key):
            _require([name], description.compartments, "compartment")
            entry = description.compartments[name]
            rewritable = "stages" in entry.model_fields_set and not isinstance(entry.initial, list)
            if key != "infectious" and not rewritable:
                raise InputError(
                    f"A disease sets the stages of {name}, so give it a 'stages' key, and no "
                    "list for 'initial'."
                )
    with at("timing"):
        if len({name for _, name in timing}) < 3:
            raise InputError("These must be three different compartments.")
        if not {LATENT_SHARE, DELAY} <= description.parameters.keys():
            raise InputError(f"This needs parameters named {LATENT_SHARE} and {DELAY}.")


def check_priors(description: Description) -> None:
    for name, parameter in description.parameters.items():
        with at("parameters", name, "if_unknown"):
            _check_stand_in(parameter)
        if parameter.prior:
            _check_prior(parameter.prior, parameter.limits, ("parameters", name, "prior"))


def _check_stand_in(parameter: Parameter) -> None:
    if (value := parameter.if_unknown) is None:
        return
    if parameter.from_data != "population":
        raise InputError('This stands in for a population, so it needs from_data = "population".')
    low, high = max(parameter.limits[0], 1), parameter.limits[1]
    if not low <= value <= high:
        raise InputError(f"This must lie between {low:g} and {high:g}, not {value:g}.")


def _check_prior(prior: DefaultPrior, limits: tuple[float, float], path: tuple[str, ...]) -> None:
    """A bound that uses facts about the data is checked again once they are known."""
    given = prior.model_dump(exclude={"distribution"}, exclude_none=True)
    wanted = ("median", "sd") if prior.distribution == "log-normal" else ("low", "high")
    with at(*path):
        if set(given) != set(wanted):
            raise InputError(f"A {prior.distribution} prior takes {wanted[0]} and {wanted[1]}.")
    numbers = {}
    for key, text in given.items():
        with at(*path, key):
            value = evaluate_text(text, dict.fromkeys(FACTS, 1.0))
            if parse(text).uses("name"):
                continue
            numbers[key] = value
            low, high = (0, 100) if key == "sd" else limits
            if not low <= value <= high:
                raise InputError(f"This must lie between {low:g} and {high:g}, not {value:g}.")
            if prior.distribution != "uniform" and key != "sd" and value <= 0:
                raise InputError(f"This must be above 0 in a {prior.distribution} prior.")
    with at(*path):
        if {"low", "high"} <= numbers.keys() and numbers["low"] > numbers["high"]:
            raise InputError("The low bound is above the high bound.")


def check_measures(network: Network) -> None:
    for measure, quantity in network.measures.items():
        with at("observe", measure):
            if not quantity.tree.uses("slot"):
                raise InputError("This must depend on a compartment, or on count(transition).")
            if not accumulates(measure) or not _is_plain_sum(quantity.tree):
                continue
            inside = {leaf.value for leaf in quantity.tree.leaves() if leaf.op == "slot"}
            for flow in network.flows:
                stays = flow.source == NOWHERE or {flow.target, flow.counter} & inside
                if flow.source in inside and not stays:
                    raise InputError(
                        f"The data's {measure} are a running total, but this falls through "
                        f"'{network.rate_names[flow.rate]}'. Add the compartment that it leads "
                        "to, or use count(name) of the transition that should be counted."
                    )


def _is_plain_sum(tree: Node) -> bool:
    return not tree.args or (tree.op == "+" and all(map(_is_plain_sum, tree.args)))
