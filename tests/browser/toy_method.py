"""Draw from the prior, solve the equations for each draw, and keep the nearest."""

from typing import Literal

import numpy as np
from pydantic import Field

from flatcurve.core.errors import InputError
from flatcurve.core.values import FloatArray
from flatcurve.inference.methods.interface import Method
from flatcurve.inference.posterior import Sample
from flatcurve.inference.request.method_fields import Diagnostics, MethodSettings
from flatcurve.inference.result import Caution
from flatcurve.inference.scoring.batches import draw_keys

_BATCH = 1000


class NearestSettings(MethodSettings):
    tries: int = Field(5000, ge=100, title="Tries", description="Draws from the prior.")
    particles: int = Field(25, ge=2, title="Draws to keep")  # a name that ABC-SMC has too
    weighting: Literal["equal", "inverse"] = "equal"
    warn: bool = True


class NearestDiagnostics(Diagnostics):
    quartiles: FloatArray | None = None


class Nearest(Method):
    name = "nearest"
    label = "Nearest draws"
    summary = "Nearest draws keeps the best of many draws from the prior."
    settings = NearestSettings
    diagnostics = NearestDiagnostics
    distance_label = "furthest kept"

    def check(self, problem):
        settings = NearestSettings.of(problem.spec)
        if settings.tries < settings.particles:
            raise InputError("It cannot keep more draws than it tries.")

    def choose_engine(self, problem):
        return "ode", "Nearest draws solves the equations."

    def run(self, context):
        settings, scorer = NearestSettings.of(context.problem.spec), context.scorer()
        rng = np.random.default_rng(context.problem.spec.seed)
        points, distances = [], []
        for done in range(0, settings.tries, _BATCH):
            context.monitor.update("Trying draws", done / settings.tries)
            points.append(scorer.prior.draw(rng, count := min(_BATCH, settings.tries - done)))
            distances.append(scorer.distances(points[-1], draw_keys(rng, count), np.inf))
        points, distances = np.hstack(points), np.concatenate(distances)
        kept = np.argsort(distances)[: settings.particles]
        return Sample(
            values=scorer.prior.values(points[:, kept]),
            weights=distances[kept] ** -float(settings.weighting == "inverse"),
            distances=distances[kept],
            distance=distances[kept].max(),
            ess=len(kept),
            simulations=settings.tries,
            stop_reason=f"It kept {len(kept)} of {settings.tries} draws.",
            diagnostics=NearestDiagnostics(quartiles=np.quantile(distances, [0.25, 0.5, 0.75])),
        )

    def progress_in_words(self, progress):
        return ["Casting about"]

    def cautions(self, problem, engine):
        if NearestSettings.of(problem.spec).warn:
            yield Caution(code="toy", message="This method is a toy.", advice="Use another.")

    def facts(self, result):
        return {"Typical draw": f"{NearestDiagnostics.of(result).quartiles[1]:.0f} from the data"}


METHOD = Nearest()
