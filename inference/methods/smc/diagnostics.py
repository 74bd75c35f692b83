"""What ABC-SMC stores about its run."""

from inference.request.method_fields import Diagnostics
from inference.result import Generation


class SmcDiagnostics(Diagnostics):
    generations: tuple[Generation, ...] = ()
