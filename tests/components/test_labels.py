"""Pages and reports call things by their labels, and show no more digits than make sense."""

import re
from html import unescape

import pytest

from app import app
from flatcurve.components.export.files import exportable
from flatcurve.components.export.html import html_report
from flatcurve.components.fits.progress import watched_chart
from flatcurve.components.scenarios.figures import scenario_chart
from flatcurve.components.scenarios.request import ScenarioRequest
from flatcurve.inference.labelling import for_pages, in_labels
from flatcurve.inference.preparation.specs import make_spec
from flatcurve.inference.request.priors import Prior
from flatcurve.inference.result import Caution
from flatcurve.inference.scoring.synthetic import simulated_observations
from flatcurve.inference.wording import setting
from flatcurve.jobs.fit_json import fit_json
from flatcurve.jobs.store import Store
from flatcurve.models.catalog import library_names, named_model
from tests.components.test_doubtful_fits import page
from tests.components.test_fit_views import charts, walk, words
from tests.inference.problems import counts
from tests.jobs.doubtful_fits import fitted

TOO_MANY_DIGITS = re.compile(r"\b(?:[1-9]\d{2,}\.\d{3,}|[1-9]\d?\.\d{4,}|0\.0*[1-9]\d{4,})\b")
# Names that are English too, or that stand in their own labels.
PLAIN_WORDS = {
    "R0", "Rt", "q", "A", "admitted", "confirmed", "covered", "critical", "delay", "efficacy",
    "fatality", "immune", "immunity", "importation", "reference", "regularity", "rollout", "stay",
    "needed", "susceptibility", "coverage",
}  # fmt: skip
LABELS = {"delay": "Reporting delay", "control_time": "Time for control", "R0": "R0", "w": "Day"}


def texts(value):
    """What a figure writes on its axes, in its legend and in its notes."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from (
                [inner] if key in ("text", "name") and isinstance(inner, str) else texts(inner)
            )
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for inner in value:
            yield from texts(inner)


def all_that_is_shown(id, *others):
    shown = [page(f"/fits/{id}"), page(f"/fits/{id}/scenarios"), page("/compare", id, *others)]
    menus = [getattr(node, "options", None) for node in walk(shown)]
    options = [label for menu in menus if isinstance(menu, dict) for label in menu.values()]
    figures = [*charts(shown), watched_chart(Store().get(id))]
    report = html_report(exportable(id), "report.html").partition("<main")[2]
    # Its commands and the model's file must have the names.
    report = re.sub(r"<pre.*?</pre>|<[^>]*>", " ", report.partition("</main>")[0], flags=re.S)
    return " ".join([words(shown), *texts(figures), *options, unescape(report)])


def check(id, *others):
    fit = exportable(id)
    description = fit.model.description
    names = {*description.parameters, *description.compartments, *description.outputs}
    names |= {*fit.result.parameters}
    with app.server.test_request_context():
        text = all_that_is_shown(id, *others)
    assert fit.result.labels[next(iter(fit.result.priors))] in text
    named = rf"(?<![\w'-])({'|'.join(names - PLAIN_WORDS)})(?![\w'-])"
    assert [text[m.start() - 30 : m.end() + 30] for m in re.finditer(named, text)] == []
    assert TOO_MANY_DIGITS.findall(text) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", library_names())
def test_no_result_of_a_library_model_shows_a_name_from_its_file(name):
    model = named_model(name)
    small = {"N": 4000, "I0": 40} if {"N", "I0"} <= model.defaults.keys() else {}
    observations = simulated_observations(model, small, days=40, seed=2)
    observations = observations.model_copy(update={"region": "Somewhere"})
    # So early a stop leaves every parameter near its prior, and so in a warning.
    settings = {"particles": 60, "max_generations": 1, "engine": "ode"}
    if model.description.fit.method == "particle":
        settings = {"particles": 100, "filters": 30}
    check(fitted(Store(), make_spec(model, **settings), observations))


@pytest.mark.slow
def test_nor_do_the_other_methods_or_their_comparison():
    priors = {"gamma": Prior(low=1 / 3, high=0.5), "S0": Prior(low=100, high=10_180 / 3)}
    store = Store()
    best = fitted(store, priors=priors, method="least-squares", draws=100)
    chained = fitted(store, method="mcmc", steps=100, burn_in=10, chains=2, initial={"beta": 0.33})
    check(best, chained, fitted(store, region="Corvantis", method="least-squares", draws=100))
    check(chained)
    # The command line's user must type the name.
    assert re.search("Widen the prior for (gamma|S0)", " ".join(fit_json(store, best)["warnings"]))


@pytest.mark.parametrize(
    ("stored_text", "shown"),
    [
        ("delay is pressed against the lower bound of its prior, 0.500, so the bound sets it.",
         "The reporting delay is pressed against the lower bound of its prior, 0.5, so the bound "
         "sets it."),
        ("The data say little about delay, w and R0: the delay is long.",
         "The data say little about the reporting delay, the day and R0: the delay is long."),
        ("With no recoveries in the data, delay is weakly identified.",
         "With no recoveries in the data, the reporting delay is weakly identified."),
        ("The chains disagree about w, control_time (R-hat is above 1.05).",
         "The chains disagree about the day and the time for control (R-hat is above 1.05)."),
        ("Fix delay at the value that you believe.",
         "Fix the reporting delay at the value that you believe."),
        ("R0 is high. control_time is not, nor its control_time.",
         "R0 is high. The time for control is not, nor its time for control."),
    ],
)  # fmt: skip
def test_a_stored_warning_reads_in_labels_and_keeps_its_plain_words(stored_text, shown):
    caution = for_pages(Caution(code="any", message=stored_text, advice=""), LABELS)
    assert caution.message == shown
    assert in_labels(stored_text, {}) == stored_text


@pytest.mark.slow
def test_the_last_count_is_named_above_the_curves_and_below_the_legend():
    comparison = ScenarioRequest.opening(exportable(fitted(Store()))).comparison()
    layout = scenario_chart(comparison, comparison.watch, False, "Capacity")["layout"]
    (label,) = layout["annotations"]
    assert (label["text"], label["y"], label["yanchor"]) == ("last count", 1, "bottom")
    assert layout["legend"]["y"] > 1.05


def test_a_value_keeps_the_digits_that_were_typed_and_no_more():
    values = (1018 / 3, 0.6125, 0.5, 1 / 3, 61549.3, 999.74, 0, 1e-9 / 3, -0.25)
    assert [*map(setting, values)] == [
        "339", "0.6125", "0.5", "0.333", "61,549", "1,000", "0", "3.33e-10", "-0.25",
    ]  # fmt: skip
    assert str(Prior(low=1.20001, high=1.20002)) == "uniform from 1.20001 to 1.20002"


@pytest.mark.slow
def test_a_scenarios_chart_shows_the_series_that_stood_in_for_cases():
    totals = [10, 20, 35, 55, 80, 110, 150, 200, 240, 270]
    observations = counts(1e6, cases=[100 * total for total in totals], admissions=totals)
    spec = make_spec(named_model("staged"), series=["admissions"], method="least-squares")
    comparison = ScenarioRequest.opening(
        exportable(fitted(Store(), spec, observations))
    ).comparison()
    for curve, highest in (("new-cases", 50), ("total-cases", 270)):
        traces = scenario_chart(comparison, curve, False, "Capacity")["data"]
        assert (
            max(max(trace["y"]) for trace in traces if trace.get("name") == "Reported") == highest
        )
