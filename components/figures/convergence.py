"""ABC-SMC, generation by generation."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from flatcurve.components.figures.layout import (
    Figure,
    Trace,
    axis,
    chart,
    frame,
    note,
    room,
    wrapped,
)
from flatcurve.components.figures.marks import band, line
from flatcurve.components.figures.posterior import spans_decades
from flatcurve.components.theme import ACCENT, INK
from flatcurve.inference.result import Generation

Diagnostic = Literal["epsilon", "acceptance", "ess"]
_DIAGNOSTIC_AXES: dict[Diagnostic, dict[str, Any]] = {
    "epsilon": axis("Epsilon", rangemode="tozero"),
    "acceptance": axis("Acceptance rate", rangemode="tozero", tickformat=".0%", hoverformat=".1%"),
    "ess": axis("Effective sample size", rangemode="tozero", hoverformat=",.0f"),
}


def _generation_axis(count: int, **settings: Any) -> dict[str, Any]:
    step = next(step for step in (1, 2, 5, 10, 20, 50, count) if count <= 5 * step)
    return axis("Generation", range=[0.7, max(count, 2) + 0.3], dtick=step, **settings)


def diagnostic(generations: Sequence[Generation], name: Diagnostic) -> Figure:
    values = np.array([getattr(generation, name) for generation in generations], dtype=float)
    trace = line([g.number for g in generations], values, ACCENT, "", mode="lines+markers")
    return chart(
        [trace | {"hovertemplate": "Generation %{x}: %{y}<extra></extra>"}],
        xaxis=_generation_axis(len(generations)),
        yaxis=_DIAGNOSTIC_AXES[name],
        margin=frame(top=12),
    )


def narrowing(
    generations: Sequence[Generation],
    names: Sequence[str],
    truth: Mapping[str, float],
    labels: Mapping[str, str],
) -> Figure:
    """Each parameter's median, and its 68% and 95% intervals, in panels side by side."""
    x = [generation.number for generation in generations]
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": []}
    titles = [labels.get(name, name) for name in names]
    crowded = len(names) > 1 and max(map(len, titles)) > 11  # on a phone
    texts = [wrapped(title, max(42 // len(names), 14)) for title in titles]
    font = {"size": 10 if crowded else 13, "color": INK, "weight": 600}
    for index, name in enumerate(names):
        suffix = str(index + 1) if index else ""
        on = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
        q025, q16, median, q84, q975 = np.array(
            [
                [getattr(g.parameters[name], level) for g in generations]
                for level in ("q025", "q16", "median", "q84", "q975")
            ],
            dtype=float,
        )
        traces += [
            band(x, q025, q975, ACCENT, 0.15, **on),
            band(x, q16, q84, ACCENT, 0.25, **on),
            line(x, median, ACCENT, titles[index], mode="lines" if len(x) > 1 else "markers", **on),
        ]
        if name in truth:
            level = [truth[name]] * 2
            traces.append(line([0, len(x) + 2], level, INK, "True", width=1.5, dash="dash", **on))
        gap = 0.3 if len(names) > 1 else 0  # room for the next panel's ticks
        span = len(names) - gap
        domain = [index / span, min((index + 1 - gap) / span, 1)]
        layout[f"xaxis{suffix}"] = _generation_axis(len(x), domain=domain, anchor=on["yaxis"])
        layout[f"yaxis{suffix}"] = axis(
            log=spans_decades(median), anchor=on["xaxis"], nticks=5, hoverformat=",.3r"
        )
        layout["annotations"].append(
            note("", x=0, y=1, xref=f"x{suffix} domain", yref="paper", yanchor="bottom",
                 xanchor="left", align="left", font=font) | {"text": texts[index]}
        )  # fmt: skip
    top = 26 + 14 * max((text.count("<br>") for text in texts), default=0)
    return chart(traces, **layout, showlegend=False, margin=room(top=top, left=44, bottom=55))
