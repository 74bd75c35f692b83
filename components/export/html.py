"""One HTML file that holds a fit's page, its settings and the means to make it again."""

from dataclasses import replace
from datetime import UTC
from html import escape
from typing import Any

from dash import html
from dash.development.base_component import Component
from plotly.offline import get_plotlyjs

from flatcurve.components import ui
from flatcurve.components.export.markup import markup
from flatcurve.components.export.reproducing import fit_command, refit_command, request_element
from flatcurve.components.fits.form import write_number, write_setting
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.result import overview
from flatcurve.components.result.sections import saver, sections
from flatcurve.core.interpreter import PACKAGE
from flatcurve.inference.preparation.flat_fields import settings_of
from flatcurve.inference.wording import MISSING

_ASSETS = PACKAGE / "assets"
_STYLES = ("base.css", "charts.css", "result.css", "forecast.css", "scenarios.css")
_SCRIPTS = ("shell.js", "result-charts.js")  # the first has the buttons that save a chart
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def html_report(fit: StoredFit, name: str) -> str:
    """The report's text. `name` is the file's own, which a command in it refers to."""
    when = fit.job.created.astimezone(UTC)
    made = f"Made with Flatcurve. Fit {fit.job.id}, queued on {when.day} {when:%B %Y}."
    shown = sections(replace(fit, standalone=True))
    body = [
        overview.header(fit.job, fit.observations.title, saver(shown)),
        *shown,
        _settings(fit),
        _commands(fit, name),
        ui.hint(made),
    ]
    styles = "\n".join(map(_asset, _STYLES))
    scripts = "\n".join(f"<script>{s}</script>" for s in (get_plotlyjs(), *map(_asset, _SCRIPTS)))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(fit.job.region)}, {escape(fit.job.model)} · Flatcurve report</title>
<style>{styles}</style>
</head>
<body>
<main class="stack" data-draw-all>
<noscript>The charts need JavaScript. The words and tables are all here without it.</noscript>
{markup(body)}
</main>
{request_element(fit)}
{scripts}
</body>
</html>
"""


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _in_words(setting: Any, labels: dict[str, str]) -> str:
    if isinstance(setting, dict):
        return ", ".join(f"{labels[name]} = {write_number(v)}" for name, v in setting.items())
    return MISSING if setting is None else write_setting(setting)


def _settings(fit: StoredFit) -> Component:
    spec, labels = fit.spec, fit.result.labels
    chosen: dict[str, Any] = {"deaths count as removed": spec.deaths_removed, "seed": spec.seed}
    timing = ("disease", "generation_time", "delay", "incomplete_days")
    chosen |= {name.replace("_", " "): given for name in timing if (given := getattr(spec, name))}
    chosen |= {"series": ", ".join(spec.series)} if spec.series else {}
    chosen |= settings_of(spec).for_the_record()
    rows = [[name, _in_words(value, labels)] for name, value in chosen.items()]
    rows += [[f"{labels[name]}: prior", str(prior)] for name, prior in fit.result.priors.items()]
    return ui.card(
        ui.table(["Setting", "Value"], [[k[0].upper() + k[1:], v] for k, v in rows], id="settings"),
        ui.folded("The model's file", html.Pre(spec.model_text, tabIndex=0)),
        title="Settings",
    )


def _commands(fit: StoredFit, name: str) -> Component:
    direct = fit_command(fit)
    carried = f"carries the model, the settings and all the counts of {fit.job.region}"
    return ui.card(
        html.Pre(direct, className="command") if direct else None,
        html.P(f"{'Or fit from this report, which' if direct else 'This report'} {carried}:"),
        html.Pre(refit_command(name), className="command"),
        title="Make this fit again",
        note="One version of Flatcurve gives the same result each time on one type of processor."
        + " This fit was cancelled; a new one runs to its end." * fit.result.cancelled,
    )
