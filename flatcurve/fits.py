"""A fit for Python's own users: its summary, particles, charts and ArviZ's form."""

import html
import io
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from flatcurve.components.figures import notebook
from flatcurve.core.progress import progress_bar
from flatcurve.data.observations import Observations
from flatcurve.frames import frame, log_notices
from flatcurve.inference.exports.tables import particles_table, trajectories_table
from flatcurve.inference.finished import FinishedFit
from flatcurve.inference.fitting import fit
from flatcurve.inference.request.spec import FitSpec

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_QUANTILES = ("median", "q025", "q16", "q84", "q975")


class Fit(FinishedFit):
    """A model fitted to one region, as `Outbreak.fit` returns it. Read its `warnings` first."""

    @classmethod
    def run(cls, spec: FitSpec, observations: Observations) -> Self:
        with progress_bar(f"Fitting {observations.title}") as progress:
            result = fit(spec, observations, on_progress=lambda step: progress(step.fraction, 1))
        log_notices(map(str, result.warnings))
        return cls(spec, observations, result)

    @property
    def summary(self) -> str:
        """The result in a sentence."""
        return self.result.summary

    @property
    def warnings(self) -> list[str]:
        """The reasons to doubt the result."""
        return list(map(str, self.result.warnings))

    @property
    def notes(self) -> list[str]:
        """The choices that the fit made, and what it assumed."""
        return list(dict.fromkeys([*self.result.notes, *self.result.assumptions]))

    @property
    def parameters(self) -> pd.DataFrame:
        """The median and quantiles of each parameter and derived quantity, by name."""
        result, rows = self.result, []
        for name, estimate in result.parameters.items():
            label = result.labels[name] + ", on day 0" * (name in self.roles.starting)
            rows.append(
                [name, label, *estimate.named(_QUANTILES).values(), name in result.prior_only]
            )
        return frame(["parameter", "label", *_QUANTILES, "prior_only"], rows).set_index("parameter")

    @property
    def particles(self) -> pd.DataFrame:
        """The weighted sample, with a row for each particle."""
        return pd.DataFrame(particles_table(self))

    @property
    def trajectories(self) -> pd.DataFrame:
        """The model's curves with their bands, beside the counts."""
        columns = trajectories_table(self)
        return frame(list(columns), zip(*columns.values(), strict=True))

    def to_arviz(self) -> Any:
        """Return the groups of the netCDF export, in the form of the ArviZ that is installed."""
        import arviz
        import xarray

        from flatcurve.inference.exports.netcdf import netcdf

        tree = xarray.open_datatree(io.BytesIO(netcdf(self)), engine="h5netcdf").load()
        return arviz.from_datatree(tree) if arviz.__version__.startswith("0.") else tree

    def plot(self, log: bool = False) -> "Figure":
        """Return the chart of the model over the counts."""
        return notebook.curves(self, log)

    def plot_posteriors(self) -> "Figure":
        """Return a histogram of each estimate."""
        return notebook.posteriors(self)

    def plot_pairs(self) -> "Figure":
        """Return a corner plot of the free parameters."""
        return notebook.pairs(self)

    def plot_convergence(self) -> "Figure":
        """Return the method's generations, chains, filters or search."""
        return notebook.convergence(self)

    def _paragraphs(self) -> list[str]:
        result = self.result
        title = f"{self.observations.title}, {self.model.name}, {result.start} to {result.end}"
        return [f"{title}. {self.summary}", *(f"Warning: {text}" for text in self.warnings)]

    def __repr__(self) -> str:
        return "\n".join([*self._paragraphs(), self.parameters.to_string(float_format="%.3g")])

    def _repr_html_(self) -> str:
        words = "".join(f"<p>{html.escape(text)}</p>" for text in self._paragraphs())
        return words + self.parameters.to_html(float_format="%.3g", na_rep="–")
