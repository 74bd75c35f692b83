"""A region's trend as readouts, and the regions' trends as a sentence and a table's cells."""

import math
from collections import Counter
from collections.abc import Collection

from dash import html
from dash.development.base_component import Component

from flatcurve.components import ui
from flatcurve.components.trend.forecast import rough
from flatcurve.data.text import counted
from flatcurve.inference.quantiles import BAND_90, Band
from flatcurve.inference.renewal.now import TOO_FEW, Situation
from flatcurve.inference.renewal.region import RegionRt
from flatcurve.inference.renewal.wording import rough_days, rt_figures, rt_in_words
from flatcurve.inference.wording import figure, listed

ROUTINE = ("Nowcast", "Days left out")
RT_EXPLAINED = (
    "How many people each infected person goes on to infect, by date of infection. The dashed part "
    "rests on partial data, since many of those days' infections are not yet counted."
)


def notices(found: RegionRt, said: Collection[str] = ()) -> list[Component]:
    return [
        ui.alert(text, "info" if name in ROUTINE else "warning")
        for name, text in found.notices.items()
        if name not in said and text not in said
    ]


def readouts(today: Situation, measure: str) -> Component:
    shown = []
    if today.rt and today.suspect:
        two_ways = "90% range. It is near the low end if the fall is real."
        shown.append(ui.readout("Rt", rt_in_words(today), two_ways))
    elif today.rt:
        median, low, high = rt_figures(today.rt)
        shown.append(ui.readout("Rt", median, f"90% range: {low} to {high}. Above 1, it grows."))
    if today.growth and not today.suspect:
        median, low, high = (
            f"{math.expm1(rate):+.1%}".replace("-", "−") for rate in today.growth.at(BAND_90)
        )
        shown.append(ui.readout("Growth a day", median, f"90% range: {low} to {high}."))
        if today.doubling_time or today.halving_time:
            shown.append(_pace(today.growth))
    if today.last_week is not None:
        coming = today.nowcast and (
            f"So far. It should come to about {rough(today.nowcast.median)} "
            f"({rough(today.nowcast.q05)} to {rough(today.nowcast.q95)})."
        )
        so_far = coming or ("May be incomplete." if today.suspect else "As reported.")
        so_far = "So far, and left out." if today.left_out else so_far
        shown.append(ui.readout(f"Last 7 days' {measure}", f"{today.last_week:,.0f}", so_far))
    if today.per_100k is not None:
        span = f"In those 7 days{', so far' * today.left_out}."
        shown.append(ui.readout("Per 100,000 people", figure(today.per_100k, 2), span))
    return html.Div(shown, className="readouts")


def _pace(growth: Band[float]) -> Component:
    sign = math.copysign(1, growth.median)
    slow, middle, fast = sorted(sign * rate for rate in growth.at(BAND_90))

    def days(rate: float) -> str:
        return rough_days(math.log(2) / rate)

    span = f"{days(fast)} to {days(slow)} days" if slow > 0 else f"{days(fast)} days to never"
    label = "Doubling time" if sign > 0 else "Halving time"
    return ui.readout(label, f"{days(middle)} days", f"90% range: {span}.")


def summary(situations: list[Situation], when: str) -> str:
    trends = Counter(today.trend.removeprefix("likely ") for today in situations)
    if trends[TOO_FEW] == len(situations):
        return f"As of {when}, no region has enough recent counts to show a trend."
    rest = {"falling": "falling or likely falling in", "unclear": "unclear in"}
    regions = counted(len(situations), "region")
    parts = [
        f"growing or likely growing in {trends['growing']:,} of {regions}",
        *(f"{words} {trends[trend]:,}" for trend, words in rest.items() if trends[trend]),
    ]
    too_few = f" Counts are too few in {trends[TOO_FEW]:,}." if trends[TOO_FEW] else ""
    return f"As of {when}, infections are {listed(parts)}.{too_few}"


def number_titles(measure: str) -> list[str]:
    return ["Rt (90% range)", "Pace", f"7-day {measure}", "Per 100,000"]
