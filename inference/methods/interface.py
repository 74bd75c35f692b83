"""What a method provides, and what it is given. Nothing outside a method asks for its name."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import get_args

from flatcurve.core.measures import Measure
from flatcurve.core.values import Floats
from flatcurve.inference.posterior import Sample
from flatcurve.inference.request.method_fields import Diagnostics, MethodSettings
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import Caution, FitResult, Progress
from flatcurve.inference.scoring.batches import BatchScorer
from flatcurve.inference.scoring.monitor import Monitor
from flatcurve.models.description import DistanceName, Engine
from flatcurve.models.model import Model


@dataclass(frozen=True)
class FitContext:
    problem: Problem
    engine: Engine
    pool: ThreadPoolExecutor
    threads: int
    monitor: Monitor

    def scorer(self, whole_numbers: bool = True) -> BatchScorer:
        """What scores batches of runs by their distance from the data."""
        from flatcurve.inference.scoring.early_rejection import score_function  # loads numba

        prior = self.problem.joint_prior(whole_numbers)
        score = score_function(self.problem, self.engine)
        return BatchScorer(prior, score, self.pool, self.threads, self.monitor)


class Method(ABC):
    """A way to fit. It needs a name, a label, a summary and `run`; the rest have defaults."""

    name: str  # in `--method`, in links and in what is stored
    label: str
    summary: str  # one sentence, for the form
    position = 100  # in lists of methods
    settings: type[MethodSettings] = MethodSettings
    diagnostics: type[Diagnostics] = Diagnostics

    gives_posterior = True  # otherwise it gives one best fit, and no intervals
    has_epsilon = False  # its particles are runs within `distance`, so models can be compared
    gives_present = False  # its result has today's state, from which scenarios start
    # It weighs each report, so its window takes in their first days and judges their ending. Only
    # the preparation of a problem reads this.
    uses_likelihood = False
    distances: tuple[DistanceName, ...] = get_args(DistanceName)  # those that it can go by
    distance_label = "distance"  # what the result's `distance` is
    progress_note = ""  # explains the generations that it reports, if it reports any
    small_sample_advice = "Use more particles."
    shortage_codes: tuple[str, ...] = ()  # of the warnings that a larger sample answers
    kept_when_cancelled = "what it had found by then"
    own_model = ""  # the form's first choice, if it cannot fit the models that suit most counts
    usual_engine: Engine | None = None  # for the form, unless the outbreak's size decides

    def measures(self, model: Model) -> Collection[Measure]:
        """The model's measures that it can compare with counts."""
        return model.description.observe

    def check(self, problem: Problem) -> None:  # noqa: B027
        """Raise InputError if it cannot fit this problem. This must be quick, and run nothing."""

    def forewarning(self, problem: Problem) -> str:
        """What the form should say before this is queued, such as that it will take long."""
        return ""

    def choose_engine(self, problem: Problem) -> tuple[Engine, str]:
        """The engine, and the reason in words."""
        from flatcurve.inference.scoring.engines import choose_engine  # loads numba

        return choose_engine(problem)

    def likely_engine(self, problem: Problem) -> Engine:
        """Which engine to compile while the differential equations are compiled elsewhere."""
        return self.choose_engine(problem)[0]

    def load(self) -> None:
        """Import what `run` would wait for."""
        return

    @abstractmethod
    def run(self, context: FitContext) -> Sample:
        """Fit. The spec's seed must settle the sample, whatever the number of threads."""

    def progress_in_words(self, progress: Progress) -> list[str]:
        """A running fit's progress, in a few short phrases. With none, it shows its stage."""
        return []

    def cautions(self, problem: Problem, engine: Engine) -> Iterable[Caution]:
        """Doubts that follow from the request. Those that arise in a run go in its sample."""
        return ()

    def corrections(self, result: FitResult) -> list[str]:
        """The faults, since mended, that a result from an earlier version shows."""
        return []

    def limiting_setting(self, result: FitResult) -> tuple[str, int] | None:
        """The setting that held this sample back, and its value, if not the sample's own size."""
        return None

    def scores(self, result: FitResult) -> dict[str, Floats]:
        """How well each particle fits, by the name of its column in exports."""
        return {"distance": result.distances}

    def facts(self, result: FitResult) -> dict[str, str]:
        """Diagnostics in words, by heading, for "How this fit was made"."""
        return {}

    def terms(self) -> dict[str, str]:
        """Its own words, explained, for the result's list of terms."""
        return {}
