"""`/forecast`: Now, opened on one region even where the link names none."""

from dash import Dash
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.pages.now import page
from flatcurve.components.pages.now.opening import opening
from flatcurve.data.datasets import load_dataset


def layout(query: ui.Query) -> Component:
    view = opening(query)
    if view.region:
        return page.layout(query)
    dataset = load_dataset(view.data).labelled()
    region = (dataset.default_regions or dataset.region_names)[0]
    return page.layout(ui.Query(query.to_dict() | view.query() | {"region": region}))


def register(app: Dash) -> None:
    """Add nothing, since the callbacks are those of Now."""
