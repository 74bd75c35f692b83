"""Each region's population: from the file's own column, or else from JHU's table."""

from collections import Counter, defaultdict

from flatcurve.data.dataset import folded
from flatcurve.data.feeds import jhu
from flatcurve.data.places import Place


def _key(place: Place) -> Place:
    return tuple(folded(name).replace("_", " ") for name in place)


def populations_for(
    names: dict[Place, str], stated: dict[Place, float]
) -> tuple[dict[str, float], list[str]]:
    """The populations by region name, and notices."""
    if not stated:
        found = _from_jhu(names)
        notice = f"Populations come from JHU's table, for {len(found)} of {len(names)} regions."
        return found, [notice] if found else []
    sizes = {_key(place): size for place, size in stated.items()}
    if () in sizes and len(names) == 1:
        return dict.fromkeys(names.values(), sizes[()]), []
    parts: dict[Place, list[Place]] = defaultdict(list)
    for key in sorted({*map(_key, names), *sizes}, key=len, reverse=True):
        if key not in sizes and parts[key] and all(part in sizes for part in parts[key]):
            sizes[key] = sum(sizes[part] for part in parts[key])
        parts[key[:-1]].append(key)
    return {name: sizes[_key(place)] for place, name in names.items() if _key(place) in sizes}, []


def _from_jhu(names: dict[Place, str]) -> dict[str, float]:
    """Return JHU's populations. Georgia is a country among countries, and a state among states."""
    known = {_key(place): size for place, size in jhu.known_populations().items()}
    keys = {name: _key(place) for place, name in names.items()}
    present = set(keys.values())
    settings = Counter(
        place[:cut] for place in known for cut in range(len(place)) if place[cut:] in present
    )
    (setting, matches), (_, rival) = [*settings.most_common(2), ((), 0), ((), 0)][:2]
    if matches == rival or 3 * matches < len(names):
        return {}
    return {name: known[setting + key] for name, key in keys.items() if setting + key in known}
