"""The palette, and the template that every chart starts from.

Figures are built once, in light colours. In the dark theme assets/charts.css swaps INK, MUTED,
GRID and PAPER for their dark twins wherever they occur, and the hues below read well on both. So
no callback needs to know the theme, and a saved chart is always dark on white.
"""

from collections.abc import Iterator
from itertools import cycle, islice

from flatcurve.core.measures import CHART_ORDER, MEASURE_TABLE
from flatcurve.models.description import Description

INK = "#1d2733"  # text, and data points that belong to no one compartment
MUTED = "#5b6675"  # axes, reference lines and notes
GRID = "#e4e7ec"
PAPER = "#ffffff"
FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

# After Okabe and Ito's colour-blind-safe set, evened in lightness to stand out on both themes.
BLUE, VERMILION, GREEN, AMBER = "#2b83c6", "#d95f1e", "#0f9673", "#b98600"
PINK, VIOLET, TEAL, GREY = "#c4649b", "#8672d6", "#2a9db0", "#7d8794"
PALETTE = {
    "blue": BLUE, "vermilion": VERMILION, "green": GREEN, "amber": AMBER,
    "pink": PINK, "violet": VIOLET, "teal": TEAL, "grey": GREY,
}  # fmt: skip
ACCENT = BLUE
CATEGORIES = (BLUE, VERMILION, GREEN, PINK, AMBER, VIOLET, TEAL, GREY)

ROLE_COLOURS = {
    "susceptible": BLUE,
    "exposed": AMBER,
    "infectious": VERMILION,
    "isolated": PINK,
    "removed": GREEN,
    "dead": GREY,
    "vaccinated": TEAL,
    "other": VIOLET,
}
MEASURE_COLOURS = {name: PALETTE[entry.colour] for name, entry in MEASURE_TABLE.items()}
MEASURE_LABELS = {name: MEASURE_TABLE[name].label for name in CHART_ORDER}
FOR_BROWSER = {
    "ink": INK,
    "muted": MUTED,
    "grid": GRID,
    "paper": PAPER,
    "font": FONT,
    "accent": ACCENT,
    "categories": CATEGORIES,
    "pinned": GREY,
    "infectious": ROLE_COLOURS["infectious"],
}

_AXIS = {
    "automargin": True,
    "gridcolor": GRID,
    "linecolor": MUTED,
    "tickcolor": MUTED,
    "zeroline": False,
    "tickfont": {"color": MUTED, "size": 12},
    "title": {"font": {"color": MUTED, "size": 13}, "standoff": 10},
}
TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 13, "color": INK},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "colorway": CATEGORIES,
        "margin": {"l": 8, "r": 16, "t": 36, "b": 8},
        "xaxis": _AXIS | {"showgrid": False, "showline": True, "ticks": "outside", "ticklen": 4},
        "yaxis": _AXIS | {"exponentformat": "B", "separatethousands": True},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": PAPER, "bordercolor": MUTED, "font": {"color": INK}},
        "annotationdefaults": {"font": {"color": INK}, "arrowcolor": MUTED},
        "shapedefaults": {"line": {"color": MUTED}},
    }
}


def translucent(colour: str, opacity: float) -> str:
    """A palette colour for a band, or for one line among many."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def series_colours(description: Description) -> dict[str, str]:
    """Each compartment's and output's colour: its role's for the first, or else one left over."""
    colours: dict[str, str] = {}
    for name, compartment in description.compartments.items():
        if ROLE_COLOURS[compartment.role] not in colours.values():
            colours[name] = ROLE_COLOURS[compartment.role]
    if description.groups:  # each group has a colour, and the totals over groups keep the roles'
        by_group = cycle(islice(cycle(CATEGORIES), len(description.groups.names)))
        colours = dict(zip(description.compartments, by_group, strict=False))
    colours |= {name: ROLE_COLOURS[o.role] for name, o in description.outputs.items() if o.role}
    hues = (VIOLET, TEAL, PINK, GREY, AMBER, BLUE, GREEN, VERMILION)
    spare: Iterator[str] = cycle(sorted(hues, key=lambda hue: hue in colours.values()))
    names = [*description.compartments, *description.outputs]
    return {name: colours.get(name) or next(spare) for name in names}
