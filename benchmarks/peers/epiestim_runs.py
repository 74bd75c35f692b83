"""Run EpiEstim, the R package of Cori et al. (2013), with its default windows of 7 days."""

import io
import os
import shutil
import subprocess
from collections.abc import Sequence

import numpy as np

from benchmarks.outbreaks import SimulatedOutbreak, rounded_gamma
from flatcurve.core.values import Floats

_MISSING = "This benchmark needs R with the package EpiEstim, and Rscript on the PATH."
# Each outbreak is a line of counts and a line of the generation time's masses.
_SCRIPT = """
given <- lapply(strsplit(readLines("stdin"), ","), as.numeric)
estimate <- function(line) {
  ends <- 8:length(given[[line]])
  config <- EpiEstim::make_config(
    list(si_distr = given[[line + 1]], t_start = ends - 6, t_end = ends))
  EpiEstim::estimate_R(given[[line]], "non_parametric_si", config = config)$R
}
for (unused in 1:3) estimate(1)  # R compiles a function on its second call
seconds <- system.time(found <- lapply(seq(1, length(given), 2), estimate))[["elapsed"]]
cat(seconds, "\\n")
wanted <- c("Quantile.0.05(R)", "Median(R)", "Quantile.0.95(R)")
write.table(do.call(rbind, found)[wanted], na = "nan", row.names = FALSE, col.names = FALSE)
"""


def _rscript(script: str, given: str = "") -> subprocess.CompletedProcess[str]:
    # Without a time zone, R asks systemd for one.
    command, environment = ["Rscript", "-e", script], os.environ | {"TZ": "UTC"}
    return subprocess.run(command, input=given, env=environment, capture_output=True, text=True)


def require() -> None:
    if not shutil.which("Rscript") or _rscript("library(EpiEstim)").returncode:
        raise SystemExit(_MISSING)


def run(outbreaks: Sequence[SimulatedOutbreak]) -> tuple[float, Floats]:
    """The seconds in `estimate_R`, and the 5, 50 and 95% quantiles as [outbreak, level, day].

    A day has those of the week that it ends, or NaN where EpiEstim gives none.
    """
    rows = [
        row
        for one in outbreaks
        for row in (one.counts, rounded_gamma(one.timing.generation_time, 1))
    ]
    done = _rscript(_SCRIPT, "".join(",".join(map(str, row)) + "\n" for row in rows))
    if done.returncode:
        raise SystemExit(f"EpiEstim failed: {' '.join(done.stderr.split())}")
    seconds, table = done.stdout.split("\n", 1)
    windows = np.loadtxt(io.StringIO(table)).reshape(len(outbreaks), -1, 3).transpose(0, 2, 1)
    return float(seconds), np.pad(windows, [(0, 0), (0, 0), (7, 0)], constant_values=np.nan)
