"""Match a data set's regions with a hub's locations, however each of them is written.

"Georgia", "DE" and "09" are US states in one list, and something else in another. The rest of the
list decides, and it does so in the same way for the data and for the hub.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache

from babel import Locale

from flatcurve.data.dataset import Dataset, folded
from flatcurve.data.us_states import State, state_called, state_with_code

Country = str  # its ISO 3166 code
# FIPS skips these numbers, and a list that simply counts its regions does not.
SKIPPED_NUMBERS = {"03", "07", "14", "43", "52"}
NATION = state_with_code("US")
TERRITORIES = ("AS", "GU", "MP", "PR", "VI")  # whose ISO codes are their postal codes


def locations_of(dataset: Dataset, locations: Sequence[str]) -> dict[str, str]:
    """The hub's code for each region that it takes."""
    names = _names_of(dataset)
    ours, theirs = _identify(names), _identify({code: [code] for code in locations})
    by_place = {place: code for code, place in theirs.items()}
    by_text = {_plain(code): code for code in locations if not isinstance(theirs.get(code), State)}
    found = {}
    for region, spellings in names.items():
        if (place := ours.get(region)) in by_place:
            found[region] = by_place[place]
        elif not isinstance(place, State):
            codes = [by_text[text] for text in map(_plain, spellings) if text in by_text]
            found |= {region: codes[0]} if codes else {}
    return found


def state_populations(locations: Sequence[str]) -> dict[str, int]:
    places = _identify({code: [code] for code in locations})
    return {code: place.population for code, place in places.items() if isinstance(place, State)}


def _names_of(dataset: Dataset) -> dict[str, list[str]]:
    others = defaultdict(list)
    for alias, region in dataset.aliases.items():
        others[region].append(alias)
    return {name: [name, dataset.label(name), *others[name]] for name in dataset.region_names}


def _plain(text: str) -> str:
    """A name or a code for matching. A spreadsheet drops a code's leading zeros."""
    return text.lstrip("0") if text.isdecimal() else folded(text)


@cache
def _countries() -> dict[str, Country]:
    return {
        folded(text): code
        for code, name in Locale("en").territories.items()
        if code.isalpha() and code not in ("US", "ZZ", *TERRITORIES)
        for text in (code, name)
    }


def _identify(names: Mapping[str, list[str]]) -> dict[str, State | Country]:
    """The state or country of each place. A place's own name comes first among its names."""
    countries = {key: code for key in names if (code := _countries().get(folded(key)))}
    certain = {key: state for key in names if (state := _certain_state(names[key]))}
    numbered = len(SKIPPED_NUMBERS & {key.zfill(2) for key in names}) > 1
    likely = {
        key: state
        for key in names
        if (state := state_called(folded(key)) or (None if numbered else state_with_code(key)))
        and not _lies_elsewhere(names[key])
    }
    states = likely | certain
    # The nation and its territories are in lists of countries too, so they show nothing.
    neutral = {NATION, *map(state_called, TERRITORIES)}
    at_home = sum(key not in countries and state not in neutral for key, state in states.items())
    abroad = sum(key not in states for key in countries)
    for key in countries.keys() & (likely.keys() - certain.keys()):
        if abroad > at_home or likely[key] in certain.values():
            del states[key]
    return {**countries, **states}


def _certain_state(names: list[str]) -> State | None:
    """The state, where it is certain: as in "Georgia, US", or with both FIPS code and name."""
    for name in names:
        part, _, whole = folded(name).rpartition(", ")
        if part and state_called(whole) == NATION and (state := state_called(part)):
            return state
    by_name = {state_called(folded(name)) for name in names}
    return next((state for state in map(state_with_code, names) if state in by_name - {None}), None)


def _lies_elsewhere(names: list[str]) -> bool:
    """Whether a place is a state's namesake, like Florida in Uruguay, or Delaware in Ohio."""
    start = f"{folded(names[0])}, "
    wholes = [name.split(", ")[1] for name in map(folded, names) if name.startswith(start)]
    return any(name in _countries() or state_called(name) not in (None, NATION) for name in wholes)
