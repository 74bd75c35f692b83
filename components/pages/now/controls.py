"""The controls of Now. Each one's id is `now-` and its key in the URL."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from flatcurve.components.trend.view import View
from flatcurve.components.widgets import button, card, field, folded
from flatcurve.data.datasets import list_datasets
from flatcurve.data.diseases import diseases
from flatcurve.inference.counts.choosing import SERIES

LENGTHS = ("7", "14", "21", "28")


def controls(view: View) -> Component:
    given = {"data": view.data, "region": view.region} | view.query()

    def dropdown(name: str, options: dict[str, str], unset: str = "", **props: Any) -> Component:
        # A dropdown drops a value that it does not offer, which would hide a mistyped one.
        value = given.get(name)
        offered = options | ({value: value} if value and value not in options else {})
        listed = [{"label": label, "value": key} for key, label in offered.items()]
        props |= {"id": f"now-{name}", "clearable": bool(unset), "placeholder": unset}
        return dcc.Dropdown(listed, value or None, **props)

    def box(name: str, unset: str) -> Component:
        return dcc.Input(
            given.get(name, ""), "text", id=f"now-{name}", debounce=True, placeholder=unset
        )

    stored = bool(view.fit)
    datasets = {info.name: info.title_in_menus for info in list_datasets()}
    titles = {name: disease.title for name, disease in diseases().items()}
    steps = [button("‹ Week", "now-earlier"), button("Week ›", "now-later")]
    for step, direction in zip(steps, ("earlier", "later"), strict=True):
        setattr(step, "aria-label", f"A week {direction}")
    usual = [
        field("Data", dropdown("data", datasets, disabled=stored)),
        field("Region", dropdown("region", {}, "All regions", disabled=stored)),
        field("Disease", dropdown("disease", titles, "From the data", searchable=False)),
        html.Div([field("As of", box("end", "Latest")), *steps], className="now-date"),
    ]
    series = {name: name.capitalize() for name in SERIES}
    lengths = {days: f"{days} days" for days in LENGTHS}
    more = [
        field("Counts", dropdown("series", series, "The quickest", searchable=False)),
        field(
            "Generation time",
            box("generation-time", "The disease's"),
            "Mean:sd in days, as 4.7:2.9.",
        ),
        field("Delay", box("delay", "The disease's"), "From infection to count. 0:0 is none."),
        field(
            "Incomplete days", box("incomplete-days", "Look for them"), "At the end, to leave out."
        ),
        field("Look ahead", dropdown("days", lengths, "To suit the counts", searchable=False)),
    ]
    # One button leaves out a week, and the answer, which says so, should stay in sight.
    incomplete = view.incomplete_days not in ("", "7")
    changed = any((view.series, view.generation_time, view.delay, incomplete))
    return card(
        html.Div(usual, className="now-controls"),
        folded("More settings", html.Div(more, className="grid now-settings"), open=changed),
    )
