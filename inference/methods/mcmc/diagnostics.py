"""What ABC-MCMC stores about its run."""

from flatcurve.core.values import FloatArray, Value
from flatcurve.inference.request.method_fields import Diagnostics


class Chains(Value):
    traces: dict[str, FloatArray]  # chains by steps, burn-in first, every `thinning`-th step
    thinning: int
    burn_in: int  # in steps
    acceptance: FloatArray  # of each chain, over its kept steps
    r_hat: dict[str, float | None]
    ess: dict[str, float | None]
    pilot_distances: FloatArray
    pilot_values: dict[str, float]
    suggested_epsilon: float
    of_particles: FloatArray | None = None  # the chain that each particle came from


class McmcDiagnostics(Diagnostics):
    chains: Chains | None = None
