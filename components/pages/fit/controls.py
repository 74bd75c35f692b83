"""The form's controls, and how a callback reads them back."""

from collections.abc import Mapping
from typing import Any

from dash import ALL, Input, State, dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.fits.form import PARTS, Form, write_setting
from flatcurve.components.fits.words import DISTANCES, ENGINES
from flatcurve.inference.methods import METHODS
from flatcurve.inference.methods.interface import Method
from flatcurve.inference.request.method_fields import Setting
from flatcurve.models.catalog import named_model
from flatcurve.models.model import Model

KINDS = {
    "fixed": "Fixed",
    "uniform": "Fitted, uniform prior",
    "log-uniform": "Fitted, log-uniform prior",
    "log-normal": "Fitted, log-normal prior",
}
_PART_LABELS = {"value": "At", "low": "From", "high": "To", "median": "Median", "sd": "Log sd"}
_SETTINGS = {"setting": ALL}


def setting_id(name: str) -> dict[str, str]:
    return {"setting": name}


def form_values(kind: type[Input] | type[State]) -> list[Any]:
    """A callback's arguments that `read_form` takes."""
    named = [kind(f"fit-{name}", "value") for name in ("regions", "model", "method")]
    return [State("fit-data", "value"), *named, kind(_SETTINGS, "value"), State(_SETTINGS, "id")]


def read_form(
    data: str, regions: Any, model: str, method: str, values: list[Any], ids: list[dict[str, str]]
) -> Form:
    settings, parameters = {}, named_model(model).defaults
    for key, value in zip(ids, values, strict=True):
        name, text = key["setting"], (",".join(value) if isinstance(value, list) else value or "")
        text = text.strip()
        if text and ("." not in name or name.partition(".")[0] in parameters):
            settings[name] = text
    for name in METHODS[method].settings.model_fields if method in METHODS else ():
        if (box := box_name(method, name)) != name:
            settings[name] = settings.get(box, "")
    settings = {name: text for name, text in settings.items() if text and ":" not in name}
    return Form(data, regions or [], model, method, settings)


def brief(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def text_box(id: Any, value: str = "", placeholder: str = "") -> Component:
    # A number box would turn a mistyped value into None, and so silently into the default.
    return dcc.Input(
        id=id, value=value, type="text", placeholder=placeholder, debounce=True, autoComplete="off"
    )


def _box(name: str, settings: Mapping[str, str], placeholder: str = "") -> Component:
    return text_box(setting_id(name), settings.get(name, ""), placeholder)


def _choice(
    name: str, settings: Mapping[str, str], options: Mapping[str, str], placeholder: str
) -> Component:
    chosen, id = settings.get(name), setting_id(name)
    return ui.dropdown(options, chosen, id, placeholder=placeholder, searchable=False)


def parameter_rows(model: Model, settings: Mapping[str, str]) -> list[Component]:
    """A row for each parameter. Its class, which the preview sets, says which boxes are shown."""
    rows: list[Component] = []
    for name, entry in model.description.parameters.items():
        boxes = [
            html.Label([html.Span(_PART_LABELS[part]), _box(f"{name}.{part}", settings)],
                       className=f"part {part}")
            for part in PARTS
        ]  # fmt: skip
        unit = html.Span(entry.unit, className="muted")
        parts = [
            html.Legend([f"{entry.label} ", html.Code(name), unit], title=entry.help),
            html.Div([_choice(f"{name}.kind", settings, KINDS, "Default"), *boxes]),
        ]
        rows.append(html.Fieldset(parts, id={"parameter_row": name}, className="parameter"))
    return rows


def truth_boxes(model: Model) -> list[Component]:
    description = model.description
    boxes = [
        ui.field(f"{entry.label} ({name})", text_box({"truth": name}, "", brief(entry.default)))
        for name, entry in description.parameters.items()
    ]
    days = str(description.fit.test_days or description.days)
    return [*boxes, ui.field("Days to simulate", text_box("fit-test-days", "", days))]


def box_name(method: str, setting: str) -> str:
    """The name of a method's box for a setting. Of those that share it, the first is plain."""
    first = next(name for name, each in METHODS.items() if setting in each.settings.model_fields)
    return setting if method == first else f"{method}:{setting}"


def model_hints(model: Model) -> dict[str, str]:
    """The grey text of the methods' boxes whose default follows the model."""
    return {
        box_name(method.name, name): brief(value)
        for method in METHODS.values()
        for name, value in method.settings.defaults_for(model).items()
    }


def _default_in_words(setting: Setting) -> str:
    if setting.default in (None, {}):
        return setting.if_unset
    return (
        brief(setting.default) if setting.kind in (int, float) else write_setting(setting.default)
    )


def _method_settings(method: Method, form: Form) -> Component:
    boxes, hints = [], model_hints(form.model)
    chosen = METHODS[form.method].settings.model_fields
    for setting in method.settings.offered():
        name = box_name(method.name, setting.name)
        is_its_own = method.name == form.method or setting.name not in chosen
        text = form.settings.get(setting.name, "") if is_its_own else ""
        box = text_box(setting_id(name), text, hints.get(name) or _default_in_words(setting))
        example = " As beta=0.5; S0=900" * (setting.kind is dict)
        boxes.append(ui.field(setting.label, box, setting.hint + example))
    group = {"method_settings": method.name}
    return html.Div(boxes, className="grid settings", id=group, hidden=True)


def population_box(settings: Mapping[str, str]) -> Component:
    label = ["Population ", html.Span("for the models that use it", className="help")]
    return ui.field(label, _box("population", settings))


def disease_menu(settings: Mapping[str, str]) -> Component:
    menu = ui.disease_dropdown(settings.get("disease"), setting_id("disease"), "Not chosen")
    return ui.field("Disease", menu)


def series_menu(form: Form) -> Component:
    """The menu of series, which the preview fills, and shows where there is a choice."""
    menu = dcc.Dropdown(
        form.series, form.series, id=setting_id("series"), multi=True, searchable=False
    )
    return html.Div(ui.field("Series to compare", menu), id="fit-series", hidden=not form.series)


def _timing_boxes(settings: Mapping[str, str]) -> Component:
    incomplete = _box("incomplete-days", settings)
    generation = _box("generation-time", settings, "The disease's")
    delay = _box("delay", settings, "The disease's")
    boxes = [
        ui.field("Incomplete days", incomplete, "The last days to leave out. 0 keeps them all."),
        ui.field("Generation time", generation, "A mean and sd in days, as 4.7:2.9."),
        ui.field("Delay", delay, "From infection to a count's date, as 6:3."),
    ]
    return html.Div(boxes, className="grid settings")


def window_boxes(settings: Mapping[str, str]) -> Component:
    boxes = [ui.field("From", _box("start", settings)), ui.field("To", _box("end", settings))]
    resets = [
        ui.button("Suggested", "fit-window-suggested", "quiet"),
        ui.button("Whole series", "fit-window-whole", "quiet"),
    ]
    return html.Div([*boxes, ui.row(*resets)], className="fit-window")


def advanced(form: Form) -> Component:
    settings = form.settings
    deaths = dcc.Checklist(
        [{"label": "Count deaths as removed, with the recovered", "value": "yes"}],
        ["yes"] if settings.get("deaths_removed") == "yes" else [],
        id=setting_id("deaths_removed"),
    )
    general = [
        ui.field("Seed", _box("seed", settings, "0"), "The same seed gives the same fit."),
        ui.field("Engine", _choice("engine", settings, ENGINES, "By the outbreak's size")),
        html.Div(
            ui.field("Distance", _choice("distance", settings, DISTANCES, "The model's choice")),
            id="fit-distance",
        ),
    ]
    return ui.folded(
        "Advanced settings",
        ui.hint("An empty box takes the default that it shows in grey."),
        _timing_boxes(settings),
        html.H3("Parameters and priors"),
        html.P(id="fit-priors-note", className="help"),
        html.Div(parameter_rows(form.model, settings), id="fit-parameters", className="stack"),
        html.H3("Method"),
        *(_method_settings(method, form) for method in METHODS.values()),
        html.Div(general, className="grid settings"),
        deaths,
        id="fit-advanced",
        open=bool(settings.keys() - {"start", "end", "population", "disease", "series"}),
    )
