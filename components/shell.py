"""The frame around every page: navigation, routing and the theme switch.

A page is a module with `layout(query) -> Component` and `register(app)`, and one line in PAGES.
`query` holds the URL's query, and each `<name>` of the page's path. An InputError that `layout`
raises is shown as its message.
"""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any
from urllib.parse import parse_qsl, quote, unquote

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.core.errors import InputError


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    module: str  # in components/pages/
    under: str | None = None  # the path of the navigation entry that it belongs to, if not its own


PAGES = [
    Page("/", "Explore", "explore.page"),
    Page("/now", "Now", "now.page"),
    Page("/forecast", "Now", "now.forecast_link", under="/now"),
    Page("/fit", "Fit", "fit.page"),
    Page("/fits/<id>", "Fit result", "result.page", under="/fit"),
    Page("/fits/<id>/scenarios", "Scenarios", "scenarios.page", under="/fit"),
    Page("/compare", "Compare", "compare.page"),
    Page("/studies", "Studies", "studies.page"),
    Page("/data", "Data", "data.page"),
    Page("/models", "Models", "models.page"),
]

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>
{%metas%}
<meta name="color-scheme" content="light dark">
<title>{%title%}</title>
<link rel="icon" href="LOGO">
{%css%}
</head>
<body>
<noscript>Flatcurve needs JavaScript. Turn it on, and reload this page.</noscript>
{%app_entry%}
{%config%}
{%scripts%}
{%renderer%}
</body>
</html>"""


def _entry_points(module: str) -> ModuleType:
    return import_module(f"flatcurve.components.pages.{module}")


def find_page(path: str) -> tuple[Page | None, dict[str, str]]:
    """The page at a path, and the values of that path's `<name>` parts."""
    for page in PAGES:
        if match := re.fullmatch(re.sub(r"<(\w+)>", r"(?P<\1>[^/]+)", page.path), path):
            return page, {name: unquote(value) for name, value in match.groupdict().items()}
    return None, {}


def navigation(current: Page | None) -> list[Component]:
    here = current and (current.under or current.path)
    return [
        html.Li(ui.link(page.title, page.path, className="current" if page.path == here else ""))
        for page in PAGES
        if page.under is None
    ]


def view(path: str, search: str) -> tuple[Component, list[Component], str]:
    """The content, navigation and title for an address."""
    page, named = find_page(path)
    if page is None:
        home = ui.link_button("Flatten a curve", "/", kind="primary")
        lost = ui.empty_state(
            "There is no page here", "The link may be mistyped or cut short.", home
        )
        return lost, navigation(None), "Page not found"
    query = ui.Query([*named.items(), *parse_qsl(search.removeprefix("?"))])
    try:
        content = _entry_points(page.module).layout(query)
    except InputError as error:
        back = ui.link_button("Start again", page.under or page.path, kind="primary")
        content = ui.empty_state("This link cannot be opened", str(error), back)
    return content, navigation(page), page.title


def frame() -> Component:
    words = "Switch between light and dark"
    named: dict[str, Any] = {"title": words, "aria-label": words}
    bar = [
        dcc.Link("Flatcurve", href=ui.href("/"), className="brand"),
        html.Nav(html.Ul(navigation(None), id="navigation")),
        html.Button(id="theme-switch", className="theme-switch", **named),
    ]
    return html.Div(
        [
            html.A("Skip to the content", href="#page", className="skip-link"),
            html.Header(html.Div(bar, className="top-bar"), className="site-header"),
            html.Main(id="page", tabIndex=-1),
            *(dcc.Store(id=name) for name in ("route", "go-to", "page-title")),
        ]
    )


def install(app: Dash) -> None:
    # Inline, because Chromium fetches a linked icon again each time a page rewrites its address.
    logo = Path(app.config.assets_folder, "logo.svg").read_text(encoding="utf-8")
    app.index_string = _INDEX.replace("LOGO", f"data:image/svg+xml,{quote(logo)}")
    app.layout = frame
    for module in dict.fromkeys(page.module for page in PAGES):
        _entry_points(module).register(app)

    # dcc.Location would lose track of the address whenever a page rewrites it without navigating.
    app.clientside_callback(
        ClientsideFunction("shell", "goTo"),
        Output("route", "data"),
        Input("go-to", "data"),
        prevent_initial_call=False,
    )
    app.clientside_callback(
        ClientsideFunction("shell", "arrived"),
        Input("page-title", "data"),
        prevent_initial_call=False,
    )

    @app.callback(
        Output("page", "children"),
        Output("navigation", "children"),
        Output("page-title", "data"),
        Input("route", "data"),
        prevent_initial_call=False,
    )
    def show_page(route: dict[str, Any]) -> tuple[Component, list[Component], dict[str, Any]]:
        prefix = app.config.requests_pathname_prefix.rstrip("/")
        path = "/" + route["path"].removeprefix(prefix).strip("/")
        content, entries, title = view(path, route["search"])
        # A new key for each visit, so that nothing of the last page's state is reused.
        keyed = html.Div(content, key=str(route["visit"]), className="stack")
        return keyed, entries, {"title": title, "visit": route["visit"]}
