"""Faults in a file's drift and likelihoods.

An amount that depends on parameters is checked at their defaults, and again when it is used.
"""

import math

from flatcurve.core.errors import InputError
from flatcurve.models.description import DRIFT_AMOUNTS, Description, Drift, Parameter
from flatcurve.models.evaluate import evaluate
from flatcurve.models.expressions import Node, number
from flatcurve.models.network import Network, at


def check_likelihoods(description: Description, network: Network) -> None:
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


def check_drift(description: Description, network: Network) -> None:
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
    trees = [
        *network.rates,
        *(q.tree for q in (*network.series.values(), *network.measures.values())),
    ]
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
