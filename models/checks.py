"""Faults that would otherwise wait for a fit or a chart to come across them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from flatcurve.core.errors import InputError, unknown
from flatcurve.core.measures import accumulates
from flatcurve.models.description import (
    DELAY,
    DRIFT_AMOUNTS,
    FACTS,
    LATENT_SHARE,
    DefaultPrior,
    Description,
    Drift,
    Parameter,
)
from flatcurve.models.evaluate import evaluate, evaluate_text
from flatcurve.models.expressions import Node, number, parse
from flatcurve.models.network import NOWHERE, Network, at


def check_as_written(description: Description, network: Network) -> None:
    """Check a file before its groups are written out, or a fit rewrites its text."""
    _check_priors(description)
    _check_measures(network)
    _check_timing(description)
    _check_likelihoods(description, network)
    _check_drift(description, network)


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
    for key in ("report", "track"):
        with at("fit", key):
            _require(getattr(description.fit, key), description.outputs, "output")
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


def _check_timing(description: Description) -> None:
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


def _check_priors(description: Description) -> None:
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
    _check_between(value, max(parameter.limits[0], 1), parameter.limits[1])


def _check_between(value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"This must lie between {low:g} and {high:g}, not {value:g}.")


def _check_prior(prior: DefaultPrior, limits: tuple[float, float], path: tuple[str, ...]) -> None:
    """Check a prior. A bound that uses facts about the data waits until they are known."""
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
            _check_between(value, *((0, 100) if key == "sd" else limits))
            if prior.distribution != "uniform" and key != "sd" and value <= 0:
                raise InputError(f"This must be above 0 in a {prior.distribution} prior.")
    with at(*path):
        if {"low", "high"} <= numbers.keys() and numbers["low"] > numbers["high"]:
            raise InputError("The low bound is above the high bound.")


def _check_measures(network: Network) -> None:
    for measure, quantity in network.measures.items():
        with at("observe", measure):
            if not quantity.tree.uses("slot"):
                raise InputError("This must depend on a compartment, or on count(transition).")
            if not accumulates(measure) or not _is_plain_sum(quantity.tree):
                continue
            inside = quantity.tree.slots()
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


def _check_likelihoods(description: Description, network: Network) -> None:
    for measure, entry in description.likelihood.items():
        path, resolved = ("likelihood", measure), network.likelihoods[measure]
        with at(*path):
            _require_observed(measure, description)
            if entry.distribution == "negative-binomial" and entry.size is None:
                raise InputError(
                    "A negative binomial needs a 'size': its variance is mean + mean² / size."
                )
        with at(*path, "size"):
            if resolved.size and entry.distribution != "negative-binomial":
                raise InputError(
                    f"Only a negative binomial has a size, and this is {entry.distribution}."
                )
            if resolved.size:
                _check_amount(resolved.size, description, positive=True)
        with at(*path, "share"):
            _check_amount(resolved.share, description, positive=True, most=1)
        with at(*path, "background"):
            if entry.distribution == "binomial" and resolved.background != number(0):
                raise InputError(
                    "A binomial reports only the model's own people, so it has no background."
                )
            _check_amount(resolved.background, description)
        with at(*path, "outliers"):
            if entry.distribution == "binomial" and entry.outliers:
                raise InputError("Only a Poisson or a negative binomial may have outliers.")


def _check_drift(description: Description, network: Network) -> None:
    for name, entry in description.parameters.items():
        if (drift := entry.drift) is None:
            continue
        path, walk = ("parameters", name, "drift"), network.walks[name]
        with at(*path):
            _check_may_drift(entry, drift)
            if name == description.fit.reporting_noise:
                raise InputError("The reporting noise cannot drift.")
            if not _is_followed(name, network):
                raise InputError(
                    f"No rate, output, likelihood or other drift uses {name}, so its drift would "
                    "do nothing."
                )
        for key, tree in zip(DRIFT_AMOUNTS, walk.trees, strict=True):
            with at(*path, key):
                _check_amount(tree, description, most=1 if key == "jump_chance" else math.inf)
        with at(*path):
            if (walk.jump_chance == number(0)) != (walk.jump_sd == number(0)):
                raise InputError("Jumps need both a 'jump_chance' and a 'jump_sd'.")
        with at(*path, "within"):
            _check_bounds(entry, drift)
        for index, measures in enumerate(drift.given):
            with at(*path, "given", index):
                if not measures:
                    raise InputError("Name at least one measure.")
                for measure in measures:
                    _require_observed(measure, description)


def _require_observed(measure: str, description: Description) -> None:
    if measure not in description.observe:
        raise InputError(f"[observe] has no {measure}. Say there what matches the data's.")


def _check_amount(
    tree: Node, description: Description, positive: bool = False, most: float = math.inf
) -> None:
    """Check an amount at the parameters' defaults. It is checked again when it is used."""
    value = float(evaluate(tree, [entry.default for entry in description.parameters.values()]))
    if not (math.isfinite(value) and (value > 0 if positive else value >= 0) and value <= most):
        wanted = ("above 0" if positive else "0 or more") + f" and at most {most}" * (most == 1)
        when = " at the parameters' defaults" * tree.uses("parameter")
        raise InputError(f"This must be {wanted}, but is {value:g}{when}.")


def _check_may_drift(entry: Parameter, drift: Drift) -> None:
    if entry.from_data == "population":
        raise InputError("The population cannot drift. Add arrivals or departures instead.")
    if entry.integer:
        raise InputError("A parameter with integer = true cannot drift.")
    if drift.scale == "log" and entry.default <= 0:
        raise InputError(
            f"Drift on the log scale cannot start from {entry.default:g}. Give the parameter a "
            'default above 0, or the drift scale = "linear".'
        )


def _is_followed(name: str, network: Network) -> bool:
    """Whether anything reads the parameter after day 0."""
    quantities = *network.series.values(), *network.measures.values()
    trees = [*network.rates, *(quantity.tree for quantity in quantities)]
    trees += [tree for entry in network.likelihoods.values() for tree in entry.trees]
    trees += [tree for other, walk in network.walks.items() if other != name for tree in walk.trees]
    own = Node("parameter", value=network.walks[name].parameter)
    return any(own in tree.leaves() for tree in trees)


def _check_bounds(entry: Parameter, drift: Drift) -> None:
    if drift.within is None:
        return
    low, high = drift.within
    if low >= high:
        raise InputError("This must be [low, high], with the low bound below the high one.")
    if low < entry.limits[0] or high > entry.limits[1]:
        limits = ", ".join(f"{limit:g}" for limit in entry.limits)
        raise InputError(f"This must lie within the parameter's limits, [{limits}].")
    if drift.scale == "log" and low <= 0:
        raise InputError('On the log scale this must start above 0. Or give it scale = "linear".')
