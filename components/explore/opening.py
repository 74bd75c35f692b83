"""What an address asks the page to open with. Whatever cannot be had is left out, with a notice."""

from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

from components import theme
from components.explore.overlay import Overlay, parameters_from
from components.explore.settings import CHOICES, RUNS, Settings, key_of, read_settings
from components.widgets import Query
from data.datasets import Dataset, load_dataset
from flatcurve.errors import InputError
from models.catalog import named_model
from models.model import Model

FIRST_MODEL = "flatten"


@dataclass(frozen=True)
class Opening:
    model: Model
    choice: dict[str, str | None]  # the keys of the address that only the server can act on
    dataset: Dataset | None
    overlay: Overlay | None
    settings: Settings
    notices: list[str]
    token: str = field(default_factory=lambda: uuid4().hex)  # ties the setup to its own frame

    def for_browser(self) -> dict[str, Any]:
        model, settings = self.model, self.settings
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
            "overlay": self.overlay and self.overlay.for_browser(),
            "from_data": [key_of(name) for name in parameters_from(model, "population", "active")],
            "from_counts": [key_of(name) for name in parameters_from(model, "active")],
            "theme": theme.FOR_BROWSER,
            "colours": theme.series_colours(model.description),
        }


def read_opening(query: Query) -> Opening:
    notices: list[str] = []
    choice: dict[str, str | None] = dict.fromkeys(CHOICES)
    name = query.get("model") or FIRST_MODEL
    try:
        model = named_model(name)
    except InputError as error:
        notices.append(str(error))
        name, model = FIRST_MODEL, named_model(FIRST_MODEL)
        # The link's values were meant for another model.
        query = Query((key, query[key]) for key in CHOICES if key in query)
    choice["model"] = name
    dataset = overlay = None
    try:
        if query.get("data"):
            dataset = load_dataset(query["data"]).labelled()
            choice["data"] = dataset.name
            if region := query.get("region") or next(iter(dataset.default_regions), None):
                observations = dataset.observations(region)
                choice["region"] = observations.region
                overlay = Overlay.of(model, observations, query)
                choice |= {key: query.get(key) for key in ("from", "to")}
    except InputError as error:
        notices.append(f"The data cannot be shown. {error}")
    settings = read_settings(model, query, overlay.values if overlay else {})
    return Opening(model, choice, dataset, overlay, settings, [*notices, *settings.notices])
