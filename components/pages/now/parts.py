"""What the table of all regions and the view of one both say."""

from dash import html
from dash.development.base_component import Component

from flatcurve.components.trend.view import Opened
from flatcurve.components.widgets import alert, folded, simulated_badge
from flatcurve.data.feeds.catalog import feeds
from flatcurve.data.text import counted


def headline(words: str, opened: Opened) -> Component:
    shown = [f"{words} ", simulated_badge(opened.sample.simulated)]
    return html.P(shown, className="forecast-headline", id="now-headline")


def assumed(opened: Opened) -> list[Component]:
    """The date's meaning, the timing and the data's notices. A feed's age is never folded away."""
    outbreak = opened.outbreak
    timing, dataset = outbreak.timing, outbreak.latest
    words = " ".join([*outbreak.version_notices, timing.words])
    if timing.by_default and not dataset.simulated:
        shown = [alert(f"{words} Choose the disease above: Rt depends on it.")]
    else:
        shown = [html.P(words, className="muted small")]
    if dataset.name in feeds() and not outbreak.end:
        return [*(alert(notice, "warning") for notice in dataset.notices), *shown]
    if dataset.notices and not dataset.simulated:
        listed = html.Ul([html.Li(notice) for notice in dataset.notices])
        shown.append(folded(f"{counted(len(dataset.notices), 'notice')} about the data", listed))
    return shown
