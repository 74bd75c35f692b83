"""The files that a fit can be exported as, for the page and the command line alike."""

from dataclasses import dataclass

from flatcurve.components.fits.stored import StoredFit, load_fit
from flatcurve.core.errors import InputError
from flatcurve.data.text import slug, spreadsheet_csv
from flatcurve.inference.exports.tables import particles_table, trajectories_table
from flatcurve.jobs.store import Store


@dataclass(frozen=True)
class Export:
    label: str
    suffix: str
    media_type: str


EXPORTS = {
    "report": Export("Report, HTML", "html", "text/html"),
    "particles": Export("Particles and weights, CSV", "csv", "text/csv"),
    "trajectories": Export("Trajectories, CSV", "csv", "text/csv"),
    "arviz": Export("netCDF for ArviZ", "nc", "application/x-netcdf"),
}


def exportable(id: str) -> StoredFit:
    store = Store()
    job = store.get(id)
    if fit := load_fit(store, job):
        return fit
    causes = {"failed": f"failed. {job.error}", "cancelled": "was cancelled before it had one."}
    cause = causes.get(job.status, f"is still {job.status}.")
    raise InputError(f"There is no result to export: the fit of {job.region} {cause}")


def file_name(fit: StoredFit, kind: str) -> str:
    return f"{slug(fit.job.region, 'fit')}-{slug(fit.job.model)}-{kind}.{EXPORTS[kind].suffix}"


def content(fit: StoredFit, kind: str, name: str) -> bytes:
    if kind == "arviz":
        from flatcurve.inference.exports.netcdf import netcdf  # loads HDF5

        return netcdf(fit, fit.job.id)
    if kind == "report":
        from flatcurve.components.export.html import html_report

        return html_report(fit, name).encode()
    columns = (particles_table if kind == "particles" else trajectories_table)(fit)
    return spreadsheet_csv(list(columns), zip(*columns.values(), strict=True)).encode()
