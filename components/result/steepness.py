"""Several fits' steepness, ranked and set against their susceptible pools."""

from dash.development.base_component import Component

from flatcurve.components.charts.panels import panel, panels
from flatcurve.components.figures import regions as figures
from flatcurve.components.fits.stored import StoredFit
from flatcurve.components.fits.words import labelled
from flatcurve.inference.comparing.rankings import steepest_first, steepness_correlation
from flatcurve.inference.studies import correlation_in_words


def steepness_panels(fits: list[StoredFit]) -> Component:
    results = {label: fit.result for label, fit in labelled(fits).items()}
    count = len(steepest_first(results))
    height = max(80 + 26 * count, 160 if count < 3 else 340)
    note = f"The peak of {fits[0].extrapolated} over the days that the outbreak lasts."
    note += " Bars span 68% and 95%." * fits[0].has_posterior
    shown = [panel("Ranked by steepness", figures.ranking(results), height, note)]
    if count > 1 and all("S0" in r.parameters for r in results.values() if r.parameters):
        statistics, remark = _correlation(fits)
        tall = min(max(height, 300), 600)
        scatter = figures.steepness_against_pool(results, statistics, tall)
        remark += " Bars span 68%." * fits[0].has_posterior
        remark += " Point at a dot for its name." * (count > figures.MOST_LABELS)
        shown.append(panel("Steepness against the susceptible pool", scatter, tall, remark))
    return panels(shown, "wide")


def _correlation(fits: list[StoredFit]) -> tuple[str, str]:
    """The statistics, which are saved with the chart, and a remark on them."""
    if len({fit.job.region for fit in fits}) < len(fits):
        return "", "No correlation is given, since a region appears more than once."
    found = steepness_correlation([fit.result for fit in fits])
    if found is None:
        return "", "A correlation needs at least three regions that differ."
    remark = "A larger pool gives a higher peak, so a correlation is mostly built in."
    return f"{correlation_in_words(found.r, found.p)}, {found.count} regions", remark
