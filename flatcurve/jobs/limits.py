"""The stated limits. The environment variable of each one changes it."""

import os
from dataclasses import dataclass

from flatcurve.core.errors import InputError


@dataclass(frozen=True)
class Limit:
    variable: str
    default: int

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable, "").strip() or str(self.default)
        if not text.isdecimal() or int(text) < 1:
            raise InputError(f"{self.variable} must be a whole number above 0, not '{text}'.")
        return int(text)


QUEUE = Limit("FLATCURVE_MAX_QUEUE", 5000)
PARTICLES = Limit("FLATCURVE_MAX_PARTICLES", 50_000)
FIT_SECONDS = Limit("FLATCURVE_MAX_FIT_SECONDS", 3600)
# A browser sends files as base64, which is a third larger: this has room for two of 50 MB.
REQUEST_MB = Limit("FLATCURVE_MAX_REQUEST_MB", 150)


def check_all() -> dict[str, int]:
    """Read every limit, so that a mistyped one is refused at the start."""
    return {limit.variable: limit.value for limit in (QUEUE, PARTICLES, FIT_SECONDS, REQUEST_MB)}
