"""The pieces that pages are made of. assets/base.css styles them.

Other classes there: `grid` (as many columns as fit), `grid wide` (the same for charts), `lead`
and `small`.
"""

import base64
import binascii
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import wraps
from typing import Any, Literal
from urllib.parse import urlencode

from dash import Dash, Input, dcc, get_relative_path, html, set_props
from dash.development.base_component import Component
from werkzeug.datastructures import MultiDict

from flatcurve.core.errors import InputError, without_flags
from flatcurve.core.permission import may_write
from flatcurve.data.diseases import diseases

Query = MultiDict[str, str]  # `.get(name)` gives the first value, `.getlist(name)` all of them
ButtonKind = Literal["primary", "secondary", "quiet", "danger"]
AlertKind = Literal["info", "success", "warning", "error"]
WAITS: dict[str, Any] = {"data-waits": "yes"}  # on a button, or around links; see assets/saving.js


def href(path: str, **query: Any) -> str:
    """An address under the app's path prefix. A list repeats its key, and None is left out."""
    search = urlencode({key: v for key, v in query.items() if v is not None}, doseq=True)
    return get_relative_path(path) + (f"?{search}" if search else "")


def link(children: Any, path: str, query: dict[str, Any] | None = None, **props: Any) -> Component:
    """A link to one of our pages."""
    return dcc.Link(children, href=href(path, **query or {}), **props)


def link_button(
    children: Any, path: str, query: dict[str, Any] | None = None, kind: ButtonKind = "secondary"
) -> Component:
    return link(children, path, query, className=f"button {kind}")


def navigate(address: str) -> None:
    """From inside a callback, open an address made by `href`."""
    set_props("go-to", {"data": {"address": address}})


def remember(address: str) -> None:
    """From inside a callback, put an address in the address bar without rebuilding the page."""
    set_props("go-to", {"data": {"address": address, "stay": True}})


def follow_address(app: Dash, store: str) -> None:
    """Keep the address bar in step with a store, for a callback that may be overtaken.

    Dash drops the outputs of an overtaken answer, but not its side effects, so `remember` would let
    a late answer put an old address back.
    """
    app.clientside_callback(
        "(address) => { if (address) dash_clientside.shell.remember(address); }",
        Input(store, "data"),
    )


def alerts_refusal(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Have a callback with one output answer an InputError with its alert."""

    @wraps(callback)
    def guarded(*arguments: Any) -> Any:
        try:
            return callback(*arguments)
        except InputError as error:
            return alert(str(error), "error")

    return guarded


def uploaded(contents: str) -> bytes:
    """The bytes of a file from `dcc.Upload`."""
    try:
        return base64.b64decode(contents.partition(",")[2])
    except binascii.Error as error:
        raise InputError("The upload was damaged on its way. Try again.") from error


def progress_bar(fraction: float, title: str = "Progress", **props: Any) -> Component:
    return html.Progress(value=str(fraction), max="1", title=title, **props)


def progress_reporter(set_progress: Callable[[Any], None]) -> Callable[[str, float | None], None]:
    """A function that shows a background callback's stage, and the fraction done if known."""

    def report(stage: str, fraction: float | None) -> None:
        value = None if fraction is None else f"{fraction:.3f}"
        bar = html.Progress(value=value, max="1", title=stage)
        set_progress([html.Span([bar, stage], className="row")])

    return report


def button(
    children: Any, id: Any, kind: ButtonKind = "secondary", *, waits: bool = False, **props: Any
) -> Component:
    """A button. One that `waits` takes its click once the page has caught up with the typing."""
    props |= WAITS if waits else {}
    return html.Button(children, id=id, className=f"button {kind}", type="button", **props)


def offer(label: str, id: dict[str, Any]) -> Component:
    """A button that queues a fit, or for a guest, whom it could only refuse, a link to log in."""
    if may_write.get():
        return button(label, id, waits=True)
    login: dict[str, Any] = {"data-login": ""}
    return html.A(f"Log in to {label[0].lower()}{label[1:]}", href=href("/login"), **login)


def stack(*children: Any, className: str = "", **props: Any) -> Component:
    """A column with gaps."""
    return html.Div(list(children), className=f"stack {className}".strip(), **props)


def row(*children: Any, className: str = "", **props: Any) -> Component:
    """A line that wraps."""
    return html.Div(list(children), className=f"row {className}".strip(), **props)


def muted(text: Any) -> Component:
    return html.P(text, className="muted")


def hint(text: Any) -> Component:
    return html.P(text, className="help")


def bullets(items: Iterable[Any], **props: Any) -> Component:
    return html.Ul([html.Li(item) for item in items], **props)


def badge(text: str, tone: str = "") -> Component:
    return html.Span(text, className=f"badge {tone}".strip())


def swatch(colour: str) -> dict[str, Any]:
    """The props that put a mark in a chart's colour before a text."""
    return {"className": "swatch", "style": {"--swatch": colour}}


def page_header(title: Any, lead: Any = None, *actions: Any) -> Component:
    words = html.Div([html.H1(title), html.P(lead, className="lead") if lead else None])
    return html.Div([words, row(*actions)], className="page-header")


def card(*children: Any, title: Any = None, note: Any = None, **props: Any) -> Component:
    """A panel, with a heading and a line that explains it."""
    heading = [html.H2(title) if title else None, muted(note) if note else None]
    top = [html.Div(heading, className="card-heading")] if title or note else []
    classes = f"card {props.pop('className', '')}".strip()
    return html.Section([*top, *children], className=classes, **props)


def _for_a_page(message: Any) -> Any:
    if isinstance(message, str):
        return without_flags(message)
    if isinstance(message, list):
        return [_for_a_page(part) for part in message]
    if getattr(message, "children", None):
        message.children = _for_a_page(message.children)
    return message


def alert(children: Any, kind: AlertKind = "info", **props: Any) -> Component:
    role = "alert" if kind == "error" else "status"
    return html.Div(_for_a_page(children), className=f"alert {kind}", role=role, **props)


def simulated_badge(simulated: bool) -> Component | None:
    return badge("Simulated data", "warning") if simulated else None


def empty_state(title: str, text: Any, *actions: Any) -> Component:
    """What stands in place of missing content: the reason, and the next step as one click."""
    parts = [html.H1(title), muted(_for_a_page(text)), row(*actions)]
    return html.Div(parts, className="empty-state")


def field(label: Any, control: Any, help: Any = None) -> Component:
    """A labelled control. One that has no plain id, or holds several inputs, becomes a group."""
    below = hint(help) if help else None
    control_id = getattr(control, "id", None)
    if isinstance(control_id, str) and not isinstance(control, dcc.RadioItems | dcc.Checklist):
        return html.Div([html.Label(label, htmlFor=control_id), control, below], className="field")
    if isinstance(control, dcc.Input):
        return html.Div([html.Label([html.Span(label), control]), below], className="field")
    return html.Fieldset([html.Legend(label), control, below], className="field")


def options(labels: Mapping[str, str]) -> Any:
    """A control's options as a list, since a browser reorders a mapping's numeric keys."""
    return [{"label": label, "value": value} for value, label in labels.items()]


def offering(labels: dict[str, str], value: str | None) -> dict[str, str]:
    """The labels with `value` among them. A dropdown would drop it, and hide a mistyped one."""
    return labels if value is None or value in labels else labels | {value: value}


def dropdown(labels: Mapping[str, str], value: Any, id: Any, **props: Any) -> Component:
    return dcc.Dropdown(options(labels), value, id=id, **props)


def disease_titles() -> dict[str, str]:
    return {name: disease.title for name, disease in diseases().items()}


def disease_dropdown(value: str | None, id: Any, placeholder: str) -> Component:
    return dropdown(disease_titles(), value, id, placeholder=placeholder, searchable=False)


def log_switch(on: bool, id: str, **props: Any) -> Component:
    return dcc.Checklist({"log": "Log scale"}, ["log"] * on, id=id, **props)


def folded(summary: Any, *children: Any, **props: Any) -> Component:
    """Settings or details that stay out of the way until asked for."""
    body = stack(*children)
    return html.Details([html.Summary(summary), body], className="folded", **props)


def readout(label: Any, value: Any, help: Any = None) -> Component:
    """One large figure. Put several in a Div of class `readouts`."""
    parts = {"readout-label": label, "readout-value": value, "help": help}
    return html.Div([html.Div(v, className=name) for name, v in parts.items()], className="readout")


def table(
    headers: Sequence[Any],
    rows: Iterable[Sequence[Any]],
    numeric: Collection[int] = (),
    **props: Any,
) -> Component:
    """A table that scrolls sideways if it must. `numeric` columns are aligned to the right."""

    def cells(kind: Any, line: Sequence[Any]) -> Component:
        return html.Tr(
            [kind(cell, className="numeric" if i in numeric else "") for i, cell in enumerate(line)]
        )

    parts = [html.Thead(cells(html.Th, headers)), html.Tbody([cells(html.Td, r) for r in rows])]
    return html.Div(html.Table(parts, **props), className="table-scroll", tabIndex=0)


def graph(
    figure: dict[str, Any] | None = None,
    *,
    name: str = "chart",
    height: int = 360,
    **props: Any,
) -> Component:
    """A Plotly chart with buttons that save it. `name` names the file; `id` goes to the Graph."""
    chart = dcc.Graph(
        figure=figure if figure is not None else {"layout": _BLANK},
        config={"displayModeBar": False},
        responsive=True,
        style={"height": f"{height}px"},
        **props,
    )
    # A Graph has no height until Plotly has loaded, and the page would then shift.
    place = html.Div(chart, style={"minHeight": f"{height}px"})
    return html.Div([place, save_buttons(name)], className="chart")


def save_buttons(name: str) -> Component:
    saves = [save_button(name, kind) for kind in ("png", "svg")]
    return html.Div(["Save as", *saves], className="chart-save")


def save_button(name: str, kind: str) -> Component:
    label = f"Save {name} as {kind.upper()}"
    saving: dict[str, Any] = {"data-save": kind, "data-name": name, "aria-label": label}
    return html.Button(kind.upper(), className="button quiet", type="button", **saving)


_BLANK = {"xaxis": {"visible": False}, "yaxis": {"visible": False}}
