"""The four studies of 2020: how to repeat each, and its published figures beside ours."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from flatcurve.data.datasets import load_dataset
from flatcurve.data.observations import Observations
from flatcurve.inference.comparing.rankings import steepness_correlation
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.spec import FitSpec
from flatcurve.inference.result import FitResult
from flatcurve.inference.wording import MISSING, figure, with_interval
from flatcurve.models.catalog import named_model

Requests = list[tuple[FitSpec, Observations]]
Results = Mapping[str, FitResult]


@dataclass(frozen=True)
class StudyFigure:
    name: str
    published: str
    ours: str
    comment: str = ""


@dataclass(frozen=True)
class Study:
    title: str
    authors: str
    model: str
    summary: str
    explanation: str
    requests: Callable[[], Requests]
    figures: Callable[[Results], list[StudyFigure]]  # from the finished fits, by region
    data: str | None = None  # the data set that it needs


def _estimate(result: FitResult | None, name: str) -> str:
    if result and result.withheld:
        return "Withheld"
    found = result.parameters.get(name) if result else None
    return with_interval(found) if found else MISSING


def _distance(result: FitResult | None, digits: int) -> str:
    return figure(result.distance if result else None, digits)


def _collins_requests() -> Requests:
    spec = make_spec(
        named_model("flatten"), method="least-squares", end=date(2020, 3, 9), population=11_000_000
    )
    return [(spec, load_dataset("china-2020").observations("Hubei"))]


def _collins_figures(results: Results) -> list[StudyFigure]:
    result = results.get("Hubei")
    return [
        StudyFigure("R0", "1.1165", _estimate(result, "R0")),
        StudyFigure("Effective contact rate, a day", "2.0316", _estimate(result, "contact_rate")),
        StudyFigure(
            "Recovery delay, days",
            "0.54955",
            _estimate(result, "recovery_delay"),
            "Half a day is not biology: the model is absorbing the lockdown and unreported cases.",
        ),
        StudyFigure("Root mean square error", "Not given", _distance(result, 4)),
    ]


def correlation_in_words(r: float, p: float) -> str:
    return f"r = {r:.2f}, " + ("p < 0.0001" if p < 1e-4 else f"p = {figure(p, 2)}")


def _chandra_requests() -> Requests:
    spec = make_spec(named_model("sir"))
    return [(spec, observations) for observations in load_dataset("china-2020").select([])]


def _chandra_figures(results: Results) -> list[StudyFigure]:
    hunan, correlation = results.get("Hunan"), steepness_correlation(list(results.values()))
    scaled = hunan.distance / np.sqrt(len(hunan.dates)) if hunan and hunan.distance else None
    return [
        StudyFigure(
            "Hunan's susceptible pool, S0",
            "1,039 ± 21",
            _estimate(hunan, "S0"),
            "The study does not say on which date its data end.",
        ),
        StudyFigure(
            "Hunan's final distance, over the square root of the days",
            "About 10",
            figure(scaled, 2),
            "The study does not give its scaling; this one matches it.",
        ),
        StudyFigure(
            "Steepness against S0",
            "p < 0.01",
            correlation_in_words(correlation.r, correlation.p) if correlation else MISSING,
            "A larger pool gives a higher peak, so this is mostly built in.",
        ),
    ]


def _drake_figures(_: Results) -> list[StudyFigure]:
    from flatcurve.models.simulation import simulate

    model, day = named_model("wuhan"), 41

    def on_the_day(beta: float, runs: int) -> dict[str, str]:
        found = simulate(model, {"beta": beta}, engine="tau", days=day, runs=runs)
        levels = {name: np.quantile(found[name][:, day], [0.5, 0.05, 0.95]) for name in "IR"}
        return {n: "{} (90%: {} to {})".format(*map(figure, q)) for n, q in levels.items()}

    beta = model.defaults["beta"]
    ours, printed = on_the_day(beta, 200), on_the_day(3.7, 20)
    return [
        StudyFigure(
            "Transmission rate, a day",
            "About 3.7",
            figure(beta),
            "The study's derivation, an R0 of 2.6 over 7 days, gives a tenth of what it prints.",
        ),
        StudyFigure("Infectious at large on 25 January", "Charted only", ours["I"]),
        StudyFigure("Reported by 25 January", "Charted only", ours["R"]),
        StudyFigure(
            "Reported by then at the printed rate",
            "Not given",
            printed["R"],
            "Most of the city, which the study's charts do not show.",
        ),
    ]


def _tredennick_requests() -> Requests:
    from flatcurve.inference.scoring.synthetic import simulated_observations

    model = named_model("hubei")
    spec = make_spec(
        model,
        method="mcmc",
        distance="phases",
        engine="tau",
        free=["beta0"],
        initial={"beta0": 0.5},
        pilot={"beta0": model.defaults["beta0"]},
        step_size=0.1,
    )
    # This outbreak is of middling size, and takes off and turns on the model's usual days.
    return [(spec, simulated_observations(model, {}, seed=6))]


def _tredennick_figures(results: Results) -> list[StudyFigure]:
    result = next(iter(results.values()), None)
    phases = result.phases if result else None
    return [
        StudyFigure(
            "Transmission rate, from a start at 0.5; the truth is 0.657",
            "0.71 (95%: 0.56 to 1.01)",
            _estimate(result, "beta0"),
            "Each fits its own simulated outbreak, so the two agree only roughly.",
        ),
        StudyFigure(
            "Epsilon",
            "10",
            _distance(result, 2),
            "Ours is the 80% quantile of the pilot's distances, as the study suggests.",
        ),
        StudyFigure(
            "Days of take-off and turn, d0 and d1",
            "Charted only",
            f"{phases.d0} and {phases.d1}" if phases else MISSING,
        ),
    ]


STUDIES = {
    "collins": Study(
        title="Flatten the curve",
        authors="Collins (2020)",
        model="flatten",
        data="china-2020",
        summary="Fit a plain SIR model to Wuhan's active cases by least squares, and read off R0.",
        explanation="The study gives neither its series nor its population. Hubei's active cases "
        "with 11 million people reproduce it. It keeps the best of 10,000 random draws; we then "
        "polish those, which moves a little further along a long, narrow valley.",
        requests=_collins_requests,
        figures=_collins_figures,
    ),
    "chandra": Study(
        title="Stochastic SIR by province",
        authors="Chandra (2020)",
        model="sir",
        data="china-2020",
        summary="Fit twelve Chinese provinces by ABC-SMC, and rank their curves by steepness.",
        explanation="The method is the study's. Our priors scale with each province's cases, and "
        "steepness is taken over posterior draws, so it comes with an interval.",
        requests=_chandra_requests,
        figures=_chandra_figures,
    ),
    "drake": Study(
        title="Early transmission in Wuhan",
        authors="Drake (2020)",
        model="wuhan",
        summary="Simulate Wuhan's first weeks, as cases are isolated sooner. Nothing is fitted.",
        explanation="The study prints a transmission rate of 3.7, but its derivation gives 0.371, "
        "and only that fits its remark that growth is somewhat faster than observed. "
        "We use 0.371.",
        requests=list,
        figures=_drake_figures,
    ),
    "tredennick": Study(
        title="ABC-MCMC for Hubei",
        authors="Tredennick and Drake (2020)",
        model="hubei",
        summary="Simulate an outbreak, then recover its transmission rate from 13 statistics.",
        explanation="The study's prior ratio takes a difference of densities where it needs log "
        "densities, and its code writes 1/6.4 as 1/6,4. We correct both, and run four chains, "
        "so that they can be checked against each other.",
        requests=_tredennick_requests,
        figures=_tredennick_figures,
    ),
}
