"""What least squares stores about its search."""

from flatcurve.core.values import FloatArray, Value
from flatcurve.inference.request.method_fields import Diagnostics


class Cloud(Value):
    """The random draws of a least-squares search. Each array has a value for each draw."""

    values: dict[str, FloatArray]
    residual_squares: FloatArray


class LeastSquaresDiagnostics(Diagnostics):
    cloud: Cloud | None = None
