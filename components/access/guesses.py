"""Slow down whoever guesses at the secret."""

import hmac
import math
import threading
import time
from collections.abc import Callable

from werkzeug.exceptions import TooManyRequests

FREE_GUESSES = 5
LONGEST_WAIT = 60
_FORGET_AFTER = 900
_MOST_CLIENTS = 10_000


class Guesses:
    """Each client's wrong guesses. After a few, each doubles the wait before the next."""

    def __init__(self, secret: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.secret, self.clock = secret.encode(errors="surrogateescape"), clock
        self.wrong: dict[str, tuple[int, float]] = {}  # by client: how many, and the latest's time
        self.lock = threading.Lock()

    def is_right(self, client: str, guess: bytes) -> bool:
        """Whether a guess is the secret. A wait refuses even that, or it would slow nobody."""
        with self.lock:
            now = self.clock()
            count, latest = self.wrong.get(client, (0, now))
            if now - latest > _FORGET_AFTER:
                count = 0
            if count >= FREE_GUESSES:
                wait = math.ceil(latest + min(2 ** (count - FREE_GUESSES + 1), LONGEST_WAIT) - now)
                if wait > 0:
                    message = f"Too many wrong guesses. Try again in {wait} s."
                    raise TooManyRequests(message, retry_after=wait)
            if hmac.compare_digest(guess.strip(), self.secret):
                return True
            self.wrong.pop(client, None)
            self.wrong[client] = (count + 1, now)
            if len(self.wrong) > _MOST_CLIENTS:
                del self.wrong[next(iter(self.wrong))]
            return False
