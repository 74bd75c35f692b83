"""What a method provides, and what it is given. Nothing outside a method asks for its name."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from flatcurve.inference.posterior import Sample
from flatcurve.inference.request.method_fields import Diagnostics, MethodSettings
from flatcurve.inference.request.problem import Problem
from flatcurve.inference.result import Caution, FitResult, Progress
from flatcurve.inference.scoring.batches import BatchScorer
from flatcurve.inference.scoring.monitor import Monitor
from flatcurve.models.description import Engine


@dataclass(frozen=True)
class FitContext:
    problem: Problem
    engine: Engine
    pool: ThreadPoolExecutor
    threads: int
    monitor: Monitor

    def scorer(self, whole_numbers: bool = True) -> BatchScorer:
        """For a method that goes by the distance of runs from the data."""
        from flatcurve.inference.scoring.early_rejection import score_function  # loads numba

        prior = self.problem.joint_prior(whole_numbers)
        score = score_function(self.problem, self.engine)
        return BatchScorer(prior, score, self.pool, self.threads, self.monitor)


class Method(ABC):
    """A method needs a name, a label, a summary and `run`. The rest have defaults."""

    name: str  # in `--method`, in links and in what is stored
    label: str
    summary: str  # one sentence, for the form
    position = 100  # in lists of methods
    settings: type[MethodSettings] = MethodSettings
    diagnostics: type[Diagnostics] = Diagnostics

    gives_posterior = True  # otherwise it gives one best fit, and no intervals
    has_epsilon = False  # its particles are runs within `distance`, so models can be compared
    uses_likelihood = False  # it weighs each report, and has no use for a distance
    distance_label = "distance"  # what the result's `distance` is
    progress_note = ""  # explains the generations that it reports, if it reports any
    small_sample_advice = "Use more particles."
    kept_when_cancelled = "what it had found by then"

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
        """A few short phrases. With none, a running fit shows its stage."""
        return []

    def cautions(self, problem: Problem, engine: Engine) -> Iterable[Caution]:
        """Doubts that follow from the request. Those that arise in a run go in its sample."""
        return ()

    def corrections(self, result: FitResult) -> list[str]:
        """For a result that an earlier version stored: the faults, since mended, that it shows."""
        return []

    def facts(self, result: FitResult) -> dict[str, str]:
        """Diagnostics in words, by heading, for "How this fit was made"."""
        return {}

    def terms(self) -> dict[str, str]:
        """Its own words, explained, for the result's list of terms."""
        return {}
