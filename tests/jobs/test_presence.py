import os

from flatcurve.jobs.locks import try_lock
from flatcurve.jobs.presence import STARTING, heartbeat, lock_path, worker_problem


def test_a_worker_never_looks_well_between_one_problem_and_the_next(tmp_path, monkeypatch):
    lock, seen = try_lock(lock_path(tmp_path)), []
    heartbeat(lock, STARTING)
    for name in ("pwrite", "ftruncate"):
        real = getattr(os, name)

        def watched(*arguments, call=real):
            call(*arguments)
            seen.append(worker_problem(tmp_path))

        monkeypatch.setattr(os, name, watched)
    problems = ["The scheduler cannot be reached at all.", "No disk.", ""]
    for problem in problems:
        heartbeat(lock, problem)
    os.close(lock)
    assert seen == [problem or None for problem in problems for _ in range(2)]
