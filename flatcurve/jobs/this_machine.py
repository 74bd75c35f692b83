"""Run fits here, on a thread of this process."""

import threading

from flatcurve.data.observations import Observations
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import Progress
from flatcurve.jobs.attempts import FitAttempt
from flatcurve.jobs.first_fit import compile_ahead


class ThisMachine:
    """One fit at a time, on all cores."""

    warming: threading.Thread | None = None

    def warm_up(self) -> None:
        def load() -> None:
            from flatcurve.inference.fitting import warm_up

            warm_up()

        self.warming = threading.Thread(target=load, daemon=True)
        self.warming.start()

    def capacity(self) -> int:
        return 0 if self.warming and self.warming.is_alive() else 1

    def start(self, attempt: FitAttempt, spec: FitSpec, observations: Observations) -> None:
        def begin(stage: str) -> None:
            attempt.update(Progress(stage=stage, fraction=0))

        def run() -> None:
            try:
                begin("Starting")
                compile_ahead(spec, observations, begin)
                from flatcurve.inference.fitting import fit

                stopped = attempt.stop.is_set
                attempt.end(fit(spec, observations, on_progress=attempt.update, cancelled=stopped))
            except BaseException as error:
                attempt.end(error)

        threading.Thread(target=run, daemon=True).start()

    def tend(self) -> None:
        pass

    def close(self) -> None:
        pass
