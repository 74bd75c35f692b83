"""What an address asks the page to open with. Whatever cannot be had is left out, with a notice."""

from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from flatcurve.components import theme, ui
from flatcurve.components.fits.form import TIMING
from flatcurve.components.pages.explore.disease import Preset, preset_beside, preset_for
from flatcurve.components.pages.explore.overlay import Overlay, parameters_from
from flatcurve.components.pages.explore.settings import (
    BESIDE,
    CHOICES,
    RUNS,
    ExploreSettings,
    key_of,
    read_settings,
    with_parameters_set_apart,
)
from flatcurve.core.errors import InputError
from flatcurve.data.dataset import Dataset
from flatcurve.data.datasets import load_dataset
from flatcurve.data.diseases import Assumptions, find_disease
from flatcurve.inference.preparation.data_defaults import default_disease
from flatcurve.inference.request.generation_time import timed_model
from flatcurve.models.catalog import named_model
from flatcurve.models.description import DELAY, LATENT_SHARE
from flatcurve.models.generations import disease_parameters
from flatcurve.models.model import Model
from flatcurve.outbreak import Outbreak

FIRST_MODEL = "flatten"


@dataclass(frozen=True)
class Opening:
    model: Model
    choice: dict[str, str | None]  # the keys of the address that only the server can act on
    dataset: Dataset | None
    overlay: Overlay | None
    settings: ExploreSettings
    notices: list[str]
    preset: Preset
    beside: Preset
    asked_for_dates: bool
    token: str = field(default_factory=lambda: uuid4().hex)  # ties the setup to its own frame

    def for_browser(self) -> dict[str, Any]:
        model, settings = self.model, self.settings
        timed = (LATENT_SHARE, DELAY) if model.description.timing else ()
        return {
            "opening": self.token,
            "model": model.for_browser(),
            "choice": self.choice,
            "controls": {
                name: control.model_dump(mode="json")
                for name, control in settings.controls.items()
                if name != RUNS
            },
            "keys": {name: key_of(name) for name in settings.controls},
            "defaults": settings.defaults,
            "values": settings.values,
            "pin": settings.pin,
            **{
                key: {"title": preset.title, "values": preset.values} if preset.title else None
                for key, preset in (("disease", self.preset), ("beside", self.beside))
            },
            "overlay": self.overlay and self.overlay.for_browser(),
            "from_data": [key_of(name) for name in parameters_from(model, "population", "active")],
            "from_counts": [key_of(name) for name in parameters_from(model, "active")],
            "from_disease": [
                key
                for name in (*disease_parameters(model), *timed)
                for key in (key_of(name), f"pin.{name}")
            ],
            "theme": theme.FOR_BROWSER,
            "colours": theme.series_colours(model.description),
        }


def read_opening(query: ui.Query) -> Opening:
    notices: list[str] = []
    choice: dict[str, str | None] = dict.fromkeys(CHOICES)
    name = query.get("model") or FIRST_MODEL
    try:
        model = named_model(name)
    except InputError as error:
        notices.append(str(error))
        name, model = FIRST_MODEL, named_model(FIRST_MODEL)
        # The link's values were meant for another model.
        query = ui.Query((key, query[key]) for key in CHOICES if key in query)
    choice["model"] = name
    query = with_parameters_set_apart(model, query)
    dataset = overlay = None
    dates = ui.Query((key, query[key]) for key in ("from", "to") if query.get(key))
    try:
        if query.get("data"):
            dataset = load_dataset(query["data"]).labelled()
            choice["data"] = dataset.name
            if region := query.get("region") or next(iter(dataset.default_regions), None):
                observations = Outbreak(dataset).observations(region)
                choice["region"] = observations.region
                try:
                    overlay = Overlay.of(model, observations, dates, dataset)
                    choice |= dates.to_dict()
                except InputError as error:  # the boxes that mend the dates come with an overlay
                    overlay = Overlay.of(model, observations, ui.Query(), dataset)
                    notices.append(f"The dates cannot be used. {error}")
    except InputError as error:
        notices.append(f"The data cannot be shown. {error}")
    choice |= _timing(query, notices)
    disease, *times = (choice[key] or "" for key in TIMING)
    chosen = Assumptions(disease or (default_disease(dataset) if dataset else ""), *times)
    try:
        counted = overlay.problem.window.source_of("cases") if overlay else "cases"
        model = timed_model(model, chosen, counted)
    except InputError as error:
        notices.append(str(error))
    from_data = overlay.values if overlay else {}
    preset = preset_for(model, chosen, from_data)
    beside = preset_beside(model, choice[BESIDE], from_data)
    settings = read_settings(model, query, from_data | preset.values, beside.values)
    notices += settings.notices
    return Opening(model, choice, dataset, overlay, settings, notices, preset, beside, bool(dates))


def _timing(query: ui.Query, notices: list[str]) -> dict[str, str]:
    found = {}
    for key in filter(query.get, (*TIMING, BESIDE)):
        try:
            if key in TIMING:
                Assumptions(**{key.replace("-", "_"): query[key]}).check()
            found[key] = find_disease(query[key]).name if "disease" in key else query[key]
        except InputError as error:
            notices.append(str(error))
    return found
