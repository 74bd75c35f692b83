from contextlib import ExitStack

import pytest

from flatcurve.components.turns import MOST_THREADS, Busy, turn


def admitted(requests):
    count = 0
    with ExitStack() as held:
        for request in requests:
            try:
                held.enter_context(turn(*request))
                count += 1
            except Busy:
                pass
    return count


@pytest.mark.parametrize(
    "requests, count",
    [
        ([(3000, "table")] * 8, MOST_THREADS),
        ([(53, "table")] * 8, 8),
        ([(1,)] * 8, 8),
        ([(53,)] * 8, MOST_THREADS),
        ([(3000,)] * 8 + [(1,)], MOST_THREADS + 1),
    ],
)
def test_only_a_backlog_of_work_is_refused(requests, count):
    assert admitted(requests) == admitted(requests) == count
