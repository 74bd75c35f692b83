"""The choice of the disease that a data set counts."""

from dash import dcc
from dash.development.base_component import Component

from flatcurve.components.widgets import field
from flatcurve.data.diseases import DEFAULT_DISEASE, diseases


def control(chosen: str = "") -> Component:
    dropdown = dcc.Dropdown(
        [{"value": name, "label": disease.title} for name, disease in diseases().items()],
        chosen or None,
        id="data-disease",
        placeholder="Not known",
        searchable=False,
    )
    help = (
        "Sets the generation time and the delay in estimates of Rt. Without one, "
        f"{diseases()[DEFAULT_DISEASE].title} is assumed."
    )
    return field("Disease", dropdown, help)
