"""A progress bar on standard error, for a terminal or a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

OnProgress = Callable[[float, float], object]  # is told how much is done, and the total


def silent(done: float, total: float) -> None:
    """Show no progress."""


@contextmanager
def progress_bar(title: str) -> Iterator[OnProgress]:
    """Yield the function that moves a bar. A log or a pipe gets no bar."""
    in_notebook = "ipykernel" in type(sys.stderr).__module__
    if not (in_notebook or sys.stderr.isatty()):
        yield silent
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # without a thread of its own, it is safe beside a fork

    # A notebook keeps an empty box for each bar, so quick work there shows none.
    shape = "{l_bar}{bar}| {elapsed}"
    with Bar(desc=title, total=1, leave=False, delay=int(in_notebook), bar_format=shape) as bar:
        yield lambda done, total: bar.update(min(done / total, 1) - bar.n)
