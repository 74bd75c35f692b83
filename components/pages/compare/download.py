"""The compared fits as one spreadsheet, a row for each."""

from flatcurve.components.fits.stored import StoredFit
from flatcurve.data.text import spreadsheet_csv
from flatcurve.inference.quantiles import Band, Estimate
from flatcurve.inference.result import ESTIMATE_KEYS

_BASIS = ("assumed", "prior_only", "fixed", "units")


def _row(fit: StoredFit) -> dict[str, object]:
    job, result, ahead = fit.job, fit.result, fit.result.extrapolation
    row: dict[str, object] = job.model_dump(include={"id", "region", "data", "model", "method"})
    row |= {"status": job.status, "simulated": job.simulated}
    row |= {"start": result.start, "end": result.end} if fit.dated else {}
    row |= {"distance": result.distance, "ess": result.ess}
    if found := result.evidence:
        row |= {"log_likelihood": found.log_likelihood, "log_likelihood_error": found.error}
        row["reports_digest"] = found.digest
    row["warnings"] = " ".join(caution.message for caution in result.warnings)
    extrapolated = ("steepness", "peak", "peak_day", "duration")
    estimates: dict[str, Estimate] = {name: getattr(ahead, name) for name in extrapolated if ahead}
    if result.withheld:
        estimates = dict.fromkeys(extrapolated, Band())
    for name, estimate in result.parameters.items():
        column = f"model_{name}" if name in extrapolated else name
        estimates[column + "_day_0" * (name in fit.roles.starting)] = estimate
    for name, estimate in estimates.items():
        row |= {f"{name}_{level}": value for level, value in estimate.named(ESTIMATE_KEYS).items()}
    return row


def _basis(fit: StoredFit) -> dict[str, object]:
    """What the table's badges and headings say, for which its figures have no room."""
    result, entries = fit.result, fit.model.description.parameters
    lists = (
        [name for name in result.parameters if name in entries and entries[name].assumed],
        result.prior_only,
        [f"{name}={value:g}" for name, value in result.fixed.items()],
        [f"{name}: {unit}" for name in result.parameters if (unit := result.units[name])],
    )
    return {column: "; ".join(names) for column, names in zip(_BASIS, lists, strict=True)}


def table_csv(fits: list[StoredFit]) -> str:
    rows = [_row(fit) for fit in fits]
    header = list(dict.fromkeys(name for row in rows for name in row))
    rows = [row | _basis(fit) for row, fit in zip(rows, fits, strict=True)]
    header += _BASIS
    return spreadsheet_csv(header, ([row.get(name) for name in header] for row in rows))
