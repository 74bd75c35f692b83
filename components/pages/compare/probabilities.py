"""The probabilities of one region's models, worked out when they are asked for."""

from typing import Any

from dash import MATCH, Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.fits.stored import StoredFit, open_fit
from flatcurve.components.turns import LONG, turn
from flatcurve.core.errors import InputError
from flatcurve.core.permission import require_write
from flatcurve.inference.comparing.model_choice import (
    ModelChoice,
    best_of_each_model,
    comparable_problems,
    model_probabilities,
)
from flatcurve.inference.wording import figure

MOST_MODELS = 4


def _id(part: str, key: Any = MATCH) -> dict[str, Any]:
    return {"type": f"model-choice-{part}", "key": key}


def probabilities_section(fits: list[StoredFit]) -> Component | None:
    if len(chosen := best_of_each_model(fits)) < 2:
        return None
    heading = html.H3("Which model do the data favour?")
    try:
        comparable_problems(chosen)
    except InputError as error:
        return html.Div([heading, ui.muted(str(error))])
    key = chosen[0].job.id
    offer = [
        ui.button("Work out the probabilities", _id("start", key)),
        html.Span("This runs each model afresh, for part of its fit's time.", className="help"),
    ]
    result = html.Div(ui.row(*offer), id=_id("result", key), className="stack")
    ids = dcc.Store(id=_id("fits", key), data=[fit.job.id for fit in chosen])
    return ui.stack(heading, dcc.Loading(result), ids, className="model-choice")


def _percent(share: float) -> str:
    if 0.01 <= share <= 0.99:
        return f"{share:.0%}"
    return "under 1%" if share < 0.01 else "over 99%"


def _answer(choice: ModelChoice) -> list[Component]:
    rows = [
        [
            name,
            _percent(probability),
            f"± {figure(100 * error, 1)} points" if error >= 0.001 else "–",
            f"{evidence.within:,} of {evidence.draws:,}",
            figure(evidence.nearest),
        ]
        for name, probability, error, evidence in zip(
            choice.names, choice.probabilities, choice.errors, choice.evidence, strict=True
        )
    ]
    within = f"Runs within {figure(choice.epsilon)}"
    headers = ["Model", "Probability", "Monte Carlo error", within, "Nearest run"]
    return [
        html.P(html.Strong(choice.verdict)),
        ui.table(headers, rows, numeric=range(1, 5)),
        ui.muted(f"The models start as equally likely. {choice.trust}"),
    ]


def register(app: Dash) -> None:
    @app.callback(
        Output(_id("result"), "children"),
        Input(_id("start"), "n_clicks"),
        State(_id("fits"), "data"),
    )
    def work_out(_: int, ids: list[str]) -> Any:
        try:
            require_write()  # it stores nothing, but is too much work for a guest to ask for
            with turn(LONG):
                fits = [open_fit(id) for id in ids[:MOST_MODELS]]
                return _answer(model_probabilities(fits))
        except InputError as error:
            return ui.alert(str(error), "warning")
