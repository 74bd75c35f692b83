"""What a target counts. The schema has no field for that, so it is read from the hub's words."""

import re
from collections.abc import Iterator

from flatcurve.core.measures import Measure
from flatcurve.data.dataset import Dataset
from flatcurve.data.diseases import diseases
from flatcurve.inference.forecasting.submission.tasks import Metadata
from flatcurve.inference.wording import listed

_COUNTS = r"counts?|numbers?|people|persons?|individuals?|patients?|visits?"
_MEASURES: dict[Measure, str] = {  # in this order, since "fatal cases" are deaths
    "deaths": r"deaths?|fatal\w*|mortality",
    "admissions": r"hosps?|hospitali[sz]\w+|admissions?|admits?",
    "cases": r"cases?|infections?",
}
_OTHER_QUANTITIES = {
    "a rate or a proportion": r"rates?|prop|proportions?|perc\w*|pct|ratios?|per \d\w*|per capita",
    "a running total": r"cum|cumulative",
    "a peak": r"peaks?",
    "a current number": r"occupancy|occupied|prevalence|census|beds?",
    "a transformed count": r"log|log10|change|thousands",
}
_STEPS = {"week": r"wk|weekly", "day": r"daily|day inc"}


def _says(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", re.sub(r"[\W_]+", " ", text.casefold())))


def _names(target: Metadata) -> str:
    return " ".join([target.target_id, target.target_name, *(target.target_keys or {}).values()])


def why_not_new_counts(target: Metadata) -> str | None:
    names, units = _names(target), target.target_units
    for quantity, pattern in _OTHER_QUANTITIES.items():
        if _says(pattern, f"{names} {units}"):
            return f"it is {quantity}, not a count of new events"
    if not _says("|".join([_COUNTS, *_MEASURES.values()]), units):
        return f"its unit is '{units[:60]}', not a count"
    if target.target_type not in ("continuous", "discrete"):
        return f"its type is '{target.target_type[:60]}', not a number"
    if not target.is_step_ahead or target.time_unit not in _STEPS:
        return "it does not step ahead by days or weeks"
    named = [unit for unit, pattern in _STEPS.items() if _says(pattern, names)]
    if named and target.time_unit not in named:
        return f"it counts by the {named[0]}, but steps ahead by the {target.time_unit}"
    return None


def measure_of(target: Metadata) -> Measure | None:
    text = f"{_names(target)} {target.target_units}"
    return next((measure for measure, words in _MEASURES.items() if _says(words, text)), None)


def _diseases_in(text: str) -> set[str]:
    """The diseases that a text names, by their titles up to the comma: Omicron is COVID-19."""
    titles = {
        name.replace("-", " "): disease.title.partition(",")[0]
        for disease in diseases().values()
        for name in (disease.name, *disease.aliases)
    }
    longest_first = "|".join(sorted(titles, key=len, reverse=True))  # SARS-CoV-2 is not SARS
    found = re.findall(rf"\b({longest_first})\b", re.sub(r"[\W_]+", " ", text.casefold()))
    return {titles[name] for name in found}


def _other_disease(target: Metadata, text: str) -> tuple[str, str] | None:
    wanted, held = _diseases_in(_names(target)), _diseases_in(text)
    if wanted and held and not wanted & held:
        return listed(sorted(wanted)), listed(sorted(held))
    return None


def mismatch(target: Metadata, dataset: Dataset, measure: Measure) -> str | None:
    """A sentence, if the data are known to count something else than the target does."""
    pairs = [_other_disease(target, dataset.disease)]
    if (wanted := measure_of(target)) and wanted != measure:
        pairs.append((wanted, measure))
    if not (found := [pair for pair in pairs if pair]):
        return None
    theirs, ours = (" ".join(words) for words in zip(*found, strict=True))
    return f"'{target.target_id}' counts {theirs}, but these data count {ours}."


def suspicions(target: Metadata, dataset: Dataset, measure: Measure) -> Iterator[str]:
    """Hints of a mismatch, such as a file's name, which prove nothing."""
    name = f"'{target.target_id}'"
    if not dataset.disease and (pair := _other_disease(target, dataset.title)):
        yield f"{name} counts {pair[0]}, but '{dataset.title}' sounds like {pair[1]}."
    if not measure_of(target):
        yield f"The hub does not say that {name} counts {measure}."
