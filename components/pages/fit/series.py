"""The series that the form offers to compare."""

from collections.abc import Sequence

from flatcurve.components.fits.form import Form
from flatcurve.components.theme import MEASURE_LABELS
from flatcurve.data.observations import Observations
from flatcurve.inference.request.targets import observed_series, stand_in_for_cases


def on_offer(form: Form, regions: Sequence[Observations]) -> dict[str, str]:
    """Those that the model can take from some region, with their labels."""
    description, usable = form.model.description, set()
    taken = form.chosen_method.measures(form.model)
    for region in regions:
        for measure, series in observed_series(region).items():
            stands_in = stand_in_for_cases(region, description.observe, [measure])
            if ("cases" if stands_in else measure) in taken and series.total.any():
                usable.add(measure)
    offered = {measure: label for measure, label in MEASURE_LABELS.items() if measure in usable}
    # A dropdown drops a value that it does not offer, which would hide a mistaken link.
    return offered | {name: MEASURE_LABELS.get(name, name) for name in form.series}
