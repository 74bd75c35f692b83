"""What ABC-SMC stores about its run."""

from typing import Self

from flatcurve.inference.quantiles import Band
from flatcurve.inference.request.method_fields import Diagnostics
from flatcurve.inference.result import Generation


class SmcDiagnostics(Diagnostics):
    generations: tuple[Generation, ...] = ()

    def without_estimates(self) -> Self:
        blanked = (
            one.model_copy(update={"parameters": dict.fromkeys(one.parameters, Band())})
            for one in self.generations
        )
        return self.model_copy(update={"generations": tuple(blanked)})
