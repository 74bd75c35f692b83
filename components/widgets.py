"""The pieces that pages are made of. assets/base.css styles them.

Layout classes there: `stack` (a column with gaps), `row` (a wrapping line), `grid` (as many
columns as fit), `grid wide` (the same for charts), `lead`, `muted`, `small` and `badge`.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, Literal
from urllib.parse import urlencode

from dash import dcc, get_relative_path, html, set_props
from dash.development.base_component import Component
from werkzeug.datastructures import MultiDict

from flatcurve.core.errors import without_flags
from flatcurve.core.permission import may_write

Query = MultiDict[str, str]  # `.get(name)` gives the first value, `.getlist(name)` all of them
ButtonKind = Literal["primary", "secondary", "quiet", "danger"]
AlertKind = Literal["info", "success", "warning", "error"]
WAITS: dict[str, Any] = {"data-waits": "yes"}  # on a button, or around links; see assets/saving.js


def href(path: str, **query: Any) -> str:
    """An address under the app's path prefix. A list repeats its key, and None is left out."""
    search = urlencode({key: v for key, v in query.items() if v is not None}, doseq=True)
    return get_relative_path(path) + (f"?{search}" if search else "")


def link(
    children: Any,
    path: str,
    query: dict[str, Any] | None = None,
    *,
    button: ButtonKind | None = None,
    **props: Any,
) -> Component:
    """A link to one of our pages, which may look like a button."""
    if button:
        props["className"] = f"button {button}"
    return dcc.Link(children, href=href(path, **query or {}), **props)


def navigate(address: str) -> None:
    """From inside a callback, open an address made by `href`."""
    set_props("go-to", {"data": {"address": address}})


def remember(address: str) -> None:
    """From inside a callback, put an address in the address bar without rebuilding the page."""
    set_props("go-to", {"data": {"address": address, "stay": True}})


def progress_reporter(set_progress: Callable[[Any], None]) -> Callable[[str, float | None], None]:
    """For a background callback: shows a stage, and the fraction done where that is known."""

    def report(stage: str, fraction: float | None) -> None:
        value = None if fraction is None else f"{fraction:.3f}"
        bar = html.Progress(value=value, max="1", title=stage)
        set_progress([html.Span([bar, stage], className="row")])

    return report


def button(
    children: Any, id: Any, kind: ButtonKind = "secondary", *, waits: bool = False, **props: Any
) -> Component:
    """One that `waits` takes its click once the page has caught up with what was typed."""
    props |= WAITS if waits else {}
    return html.Button(children, id=id, className=f"button {kind}", type="button", **props)


def offer(label: str, id: dict[str, Any]) -> Component:
    """A button that queues a fit, or for a guest, whom it could only refuse, a link to log in."""
    if may_write.get():
        return button(label, id, waits=True)
    login: dict[str, Any] = {"data-login": ""}
    return html.A(f"Log in to {label[0].lower()}{label[1:]}", href=href("/login"), **login)


def csv_button(children: Any, id: str, file: str, content: str) -> Component:
    """It carries its file, which therefore cannot differ from what was drawn beside it."""
    carried: dict[str, Any] = {"data-file": file, "data-content": content}
    return button(children, id, waits=True, **carried)


def page_header(title: Any, lead: Any = None, *actions: Any) -> Component:
    words = html.Div([html.H1(title), html.P(lead, className="lead") if lead else None])
    return html.Div([words, html.Div(list(actions), className="row")], className="page-header")


def card(*children: Any, title: Any = None, note: Any = None, **props: Any) -> Component:
    """A panel, with a heading and a line that explains it."""
    heading = [html.H2(title) if title else None, html.P(note, className="muted") if note else None]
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
    return html.Span("Simulated data", className="badge warning") if simulated else None


def empty_state(title: str, text: Any, *actions: Any, level: Literal[1, 2] = 2) -> Component:
    """What stands in place of missing content: the reason, and the next step as one click."""
    heading = (html.H1 if level == 1 else html.H2)(title)
    reason = html.P(_for_a_page(text), className="muted")
    steps = html.Div(list(actions), className="row")
    return html.Div([heading, reason, steps], className="empty-state")


def field(label: Any, control: Any, help: Any = None) -> Component:
    """A labelled control. One that has no plain id, or holds several inputs, becomes a group."""
    hint = html.P(help, className="help") if help else None
    control_id = getattr(control, "id", None)
    if isinstance(control_id, str) and not isinstance(control, dcc.RadioItems | dcc.Checklist):
        return html.Div([html.Label(label, htmlFor=control_id), control, hint], className="field")
    if isinstance(control, dcc.Input):
        return html.Div([html.Label([html.Span(label), control]), hint], className="field")
    return html.Fieldset([html.Legend(label), control, hint], className="field")


def folded(summary: Any, *children: Any, **props: Any) -> Component:
    """Settings or details that stay out of the way until asked for."""
    body = html.Div(list(children), className="stack")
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

    def cells(kind: Any, row: Sequence[Any]) -> Component:
        return html.Tr(
            [kind(cell, className="numeric" if i in numeric else "") for i, cell in enumerate(row)]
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
