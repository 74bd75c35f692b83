"""The Fit page's form as a value: to and from its URL, and into one request for each region."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any, Self

from flatcurve.components import ui
from flatcurve.components.figures.dates import end_text, time_axis
from flatcurve.core.errors import InputError
from flatcurve.core.people import parse_people, parse_population
from flatcurve.data.dataset import Dataset
from flatcurve.data.diseases import find_disease
from flatcurve.data.observations import Observations
from flatcurve.data.text import check_year
from flatcurve.inference.comparing.suited_model import WITH_CONTROL
from flatcurve.inference.methods import METHODS
from flatcurve.inference.methods.interface import Method
from flatcurve.inference.preparation.data_defaults import default_disease
from flatcurve.inference.preparation.flat_fields import settings_of
from flatcurve.inference.preparation.prior_parts import KIND_PARTS, default_parts
from flatcurve.inference.preparation.problems import prepare
from flatcurve.inference.preparation.specs import default_method, make_spec
from flatcurve.inference.request.generation_time import generation_prior
from flatcurve.inference.request.method_fields import Setting
from flatcurve.inference.request.spec import DEFAULT_METHOD, FitSpec
from flatcurve.models.catalog import named_model
from flatcurve.models.description import Parameter
from flatcurve.models.generations import GENERATION_TIME
from flatcurve.models.model import Model
from flatcurve.outbreak import Outbreak

# A parameter's settings are named `beta.kind`, and `beta.low` and so on for these parts.
PARTS = ("value", "low", "high", "median", "sd")
TIMING = ("disease", "generation-time", "delay")  # spelt as in the links of other pages
OF_THE_DATA = ("start", "end", "population", "deaths_removed", "incomplete-days", "series", *TIMING)


def read_number(name: str, text: str) -> int | float:
    """The number in a text. Commas mark only thousands, since 0,5 must not become 5."""
    plain = text.strip().replace("−", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", plain):
        plain = plain.replace(",", "")
    with suppress(ValueError):
        return int(plain) if plain.isdecimal() and len(plain) < 20 else float(plain)
    raise InputError(f"Invalid {name}: '{text}' is not a number. Write it like 0.5 or 12000.")


def read_value(entry: Parameter, name: str, text: str) -> float:
    """A value of a parameter. One that counts people may be typed as populations are."""
    if entry.counts_people:
        return parse_people(text, f"The {name}", fractions=True)
    return read_number(name, text)


def write_number(value: float) -> str:
    return repr(value).removesuffix(".0")


def write_setting(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}={write_number(number)}" for name, number in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else write_number(value)


@dataclass(frozen=True)
class Form:
    """What the form asks for. `settings` holds only what was filled in, as text."""

    data: str
    regions: list[str]
    model_name: str = "sir"
    method: str = DEFAULT_METHOD
    settings: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_query(cls, query: ui.Query, default_data: str) -> Self:
        settings = {key: text for key, text in query.to_dict().items() if key != "region"}
        data = settings.pop("data", default_data)
        method = settings.pop("method", "")
        usual = METHODS.get(method, METHODS[DEFAULT_METHOD]).own_model or "sir"
        model = settings.pop("model", usual)
        method = method or default_method(named_model(model))
        if settings.pop("series", None):
            settings["series"] = ",".join(query.getlist("series"))
        if settings.get("disease"):
            settings["disease"] = find_disease(settings["disease"]).name
        return cls(data, list(dict.fromkeys(query.getlist("region"))), model, method, settings)

    @classmethod
    def from_spec(cls, data: str, spec: FitSpec, observations: Observations) -> Self:
        """The form that asks for this fit again."""
        settings, usual = {}, make_spec(spec.model, method=spec.method)
        for name in ("seed", "population", *dict(settings_of(spec))):
            if (value := getattr(spec, name)) != getattr(usual, name):
                settings[name] = write_setting(value)
        for name, day in (("start", spec.start), ("end", spec.end)):
            if day:
                settings[name] = end_text(observations, day)
        settings |= {"engine": spec.engine or "", "distance": spec.distance or ""}
        settings["deaths_removed"] = "yes" * spec.deaths_removed
        settings["series"] = ",".join(spec.series)
        settled = spec if spec.free is None else prepare(spec, observations)
        settings |= {key: getattr(spec, key.replace("-", "_")) for key in TIMING}
        if spec.incomplete_days is not None:
            settings["incomplete-days"] = str(spec.incomplete_days)
        implied = generation_prior(spec.model, spec.assumptions)
        for name, prior in settled.priors.items():
            if (name, prior) == (GENERATION_TIME, implied):  # so that it follows another disease
                continue
            settings[f"{name}.kind"] = prior.distribution
            for part in KIND_PARTS[prior.distribution]:
                settings[f"{name}.{part}"] = write_number(getattr(prior, part))
        settings |= {f"{name}.value": write_number(v) for name, v in settled.fixed.items()}
        filled = {key: text for key, text in settings.items() if text}
        return cls(data, [observations.region], spec.model.name, spec.method, filled)

    def query(self) -> dict[str, Any]:
        chosen = {"data": self.data, "region": self.regions, "model": self.model_name}
        return {**chosen, "method": self.method, **self.settings}

    def closer(self, model: str = WITH_CONTROL) -> "Form":
        """The form of the same regions and window, for a closer model."""
        kept = {key: text for key, text in self.settings.items() if key in OF_THE_DATA}
        return Form(self.data, self.regions, model, default_method(named_model(model)), kept)

    @property
    def chosen_method(self) -> Method:
        """The form's method. The default stands in for an unknown one, which a spec refuses."""
        return METHODS.get(self.method, METHODS[DEFAULT_METHOD])

    @property
    def series(self) -> list[str]:
        return [name.strip() for name in self.settings.get("series", "").split(",") if name.strip()]

    @property
    def model(self) -> Model:
        return named_model(self.model_name)

    def kind(self, name: str) -> str | None:
        """The kind chosen for a parameter, or else the one that its filled parts imply."""
        if (chosen := self.settings.get(f"{name}.kind")) in KIND_PARTS:
            return chosen
        prior = self.model.description.parameters[name].prior
        bounded = "log-uniform" if prior and prior.distribution == "log-uniform" else "uniform"
        kinds = ("fixed", bounded, "log-normal")
        filled = {part for part in PARTS if f"{name}.{part}" in self.settings}
        return next((kind for kind in kinds if filled & set(KIND_PARTS[kind])), None)

    def _parts(self, name: str, kind: str) -> dict[str, float]:
        entry = self.model.description.parameters[name]
        return {
            part: read_value(entry, f"{part} for {name}", text)
            for part in KIND_PARTS[kind]
            if (text := self.settings.get(f"{name}.{part}"))
        }

    def with_disease_of(self, dataset: Dataset) -> "Form":
        """The form with the data's disease, from which a partly given prior takes the rest."""
        chosen = self.settings.get("disease") or self.settings.get("generation-time")
        if chosen or GENERATION_TIME not in self.model.defaults:
            return self
        return replace(self, settings={**self.settings, "disease": default_disease(dataset)})

    def request(self, outbreak: Outbreak, region: str) -> tuple[FitSpec, Observations]:
        """A region's whole request, with what the form leaves to the outbreak."""
        spec = self.with_disease_of(outbreak.dataset).spec(outbreak.observations(region))
        return outbreak.fit_request(spec, region)

    def spec(self, observations: Observations) -> FitSpec:
        """The spec for one region, whose own defaults fill any part of a prior left empty."""
        priors, fixed = {}, {}
        for name in self.model.defaults:
            if kind := self.kind(name):
                parts = self._parts(name, kind)
                if len(parts) < len(KIND_PARTS[kind]):
                    parts = self.defaults(name, kind, observations) | parts
                if kind == "fixed":
                    fixed[name] = parts["value"]
                else:
                    priors[name] = {"distribution": kind, **parts}
        settings = self._common(observations) | self._method_settings()
        return make_spec(self.model, method=self.method, priors=priors, fixed=fixed, **settings)

    def defaults(self, name: str, kind: str, observations: Observations) -> dict[str, float]:
        """What stands in each part of a parameter that is left empty."""
        settings = self._common(observations) | {"method": self.chosen_method.name}
        return default_parts(self.model, name, kind, observations, settings)

    def _common(self, observations: Observations) -> dict[str, Any]:
        size = self.settings.get("population")
        return {
            **{name: self._day(name, observations) for name in ("start", "end")},
            "population": parse_population(size) if size else None,
            "seed": self._number("seed"),
            **{key.replace("-", "_"): self.settings.get(key) for key in TIMING},
            "incomplete_days": self._number("incomplete-days"),
            "series": self.series or None,
            "distance": self.settings.get("distance"),
            "deaths_removed": self.settings.get("deaths_removed") == "yes",
        }

    def _method_settings(self) -> dict[str, Any]:
        offered = METHODS[self.method].settings.offered() if self.method in METHODS else []
        found = {setting.name: self._setting(setting) for setting in offered}
        return found | {"engine": self.settings.get("engine")}

    def _setting(self, setting: Setting) -> Any:
        if setting.kind is dict:
            return self._point(setting.name) or None
        if setting.kind in (int, float):
            return self._number(setting.name)
        return self.settings.get(setting.name) or None

    def _number(self, name: str) -> float | None:
        text = self.settings.get(name)
        return read_number(re.sub("[_-]", " ", name), text) if text else None

    def _point(self, name: str) -> dict[str, float]:
        pairs = [pair.partition("=") for pair in self.settings.get(name, "").split(";")]
        if any(key.strip() and not sign for key, sign, _ in pairs):
            raise InputError(f"Invalid {name} values: write them like beta=0.5; gamma=0.1.")
        return {key.strip(): read_number(key.strip(), text) for key, sign, text in pairs if sign}

    def _day(self, name: str, observations: Observations) -> date | None:
        if not (text := self.settings.get(name)):
            return None
        try:
            if not observations.dated and text.isdecimal():
                return time_axis(observations).day_zero + timedelta(days=int(text))
            day = date.fromisoformat(text)
        except (ValueError, OverflowError):
            like = "a date such as 2020-03-09" if observations.dated else "a day number such as 14"
            raise InputError(f"Invalid {name}: '{text}' is not {like}.") from None
        if observations.dated:
            check_year(day.year, f"The {name}, '{text}',")
        return day
