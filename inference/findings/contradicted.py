"""Figures that a stored fit took from a formula which its model's transitions contradict."""

import re

import numpy as np

from flatcurve.inference.findings.withholding import without
from flatcurve.inference.result import FitResult
from flatcurve.models.formulas import agree
from flatcurve.models.model import Model


def contradicted_names(model: Model, result: FitResult) -> list[str]:
    """Of the result's estimates and tracks. They stay the same once they have been withheld."""
    formulas = model.formulas
    checked = {name for one in formulas.confirmed for name in (one.name, *one.dependents)}
    names = [n for n in result.parameters | result.tracks if n in {*formulas.left_out, *checked}]
    if not (names and result.priors and result.priors.keys() <= result.particles.keys()):
        return names
    # A formula parts from the matrix past some threshold, so the outermost particles show it.
    free = np.array([result.particles[name] for name in result.priors])
    shown = np.array([*free, *(result.particles[n] for n in names if n in result.particles)])
    outermost = np.unique([shown.argmin(axis=1), shown.argmax(axis=1)])
    values = {**result.fixed, **dict(zip(result.priors, free[:, outermost], strict=True))}
    today = model.derive(values, len(outermost))
    if model.reproduction and not model.reproduction.varies:
        today["R0"] = model.reproduction_number(values, len(outermost))
    known = today.keys() & result.particles.keys()
    holding = {
        name for name in known if agree(result.particles[name][outermost], today[name]).all()
    }
    return [name for name in names if name not in holding]


def without_contradicted(model: Model, result: FitResult) -> FitResult:
    """The result with those figures withheld, and with no sentence that quotes one."""
    if not (names := contradicted_names(model, result)):
        return result
    words = "|".join(re.escape(word) for name in names for word in (name, result.labels[name]))
    quotes = re.compile(rf"(?<!\w)({words})(?!\w)", re.IGNORECASE).search

    def without_quotes(text: str) -> str:
        return " ".join(one for one in re.split(r"(?<=\.) ", text) if not quotes(one))

    warnings = [
        one.model_copy(update={"message": without_quotes(one.message)})
        if one.code == "misses-data"
        else one
        for one in result.warnings
    ]
    summary = f"{without_quotes(result.summary)} Some figures are withheld: see the warnings."
    return without(result, {*names}).model_copy(
        update={
            "summary": summary.strip(),
            "warnings": tuple(warnings),
            "misses": tuple(miss for miss in result.misses if miss.quantity not in names),
            "tracks": {name: band for name, band in result.tracks.items() if name not in names},
            "truth": {name: value for name, value in result.truth.items() if name not in names},
        }
    )
