"""Whether the person behind the current request may change what is stored.

Whatever writes to the home folder on a user's behalf calls `require_write`. The answer is a context
variable, so it follows a request into a background callback's fork. Outside a request, it is yes.
"""

from contextvars import ContextVar

from flatcurve.core.errors import InputError

may_write: ContextVar[bool] = ContextVar("may_write", default=True)


class LoginRequired(InputError):
    def __init__(self) -> None:
        super().__init__("Log in to upload, fit, cancel or delete. Without a login you can read.")


def require_write() -> None:
    if not may_write.get():
        raise LoginRequired
