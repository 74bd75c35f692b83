"""Names for places that lie within one another."""

from collections import Counter
from collections.abc import Iterable

from flatcurve.data.dataset import folded

Place = tuple[str, ...]  # outermost first: ("China", "Hunan")


def name_places(places: Iterable[Place]) -> tuple[dict[Place, str], dict[str, str]]:
    """Give each place its own name where that is unambiguous, and its full name otherwise.

    The second result maps the full names that were not needed to the short ones.
    """
    places = list(places)
    uses = Counter(folded(place[-1]) for place in places)
    names, aliases, taken = {}, {}, set()
    for place in sorted(places, key=len):
        full = ", ".join(reversed(place))
        name = place[-1] if uses[folded(place[-1])] == 1 else full
        while folded(name) in taken:  # "A, B" may be both a name and a full name
            name += " (part)"
        taken.add(folded(name))
        names[place] = name
        if name != full:
            aliases[full] = name
    return names, aliases
