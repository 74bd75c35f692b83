"""One number for each place, in whichever table and spelling it comes."""

from collections import defaultdict
from dataclasses import dataclass, field

from flatcurve.data.places import Place
from flatcurve.data.reading.tables.table import label_key


@dataclass
class Gazetteer:
    """A numbering of all tables' places, which gives each one number however it is spelled."""

    places: list[Place] = field(default_factory=list)
    numbers: dict[Place, int] = field(default_factory=dict)
    longer: dict[Place, Place] = field(default_factory=dict)  # ("hunan",): ("China", "Hunan")

    def learn(self, places: list[Place]) -> None:
        """Learn places' full names, since another table may give a province without its country."""
        starts = {place_key(place[:depth]) for place in places for depth in range(1, len(place))}
        endings: dict[Place, dict[Place, Place]] = defaultdict(dict)
        for place in places:
            for cut in range(1, len(place)):
                endings[place_key(place[cut:])][place_key(place)] = place
        for ending, full in endings.items():
            if len(full) == 1 and ending not in starts:
                self.longer[ending] = next(iter(full.values()))

    def full(self, place: Place) -> Place:
        return self.longer.get(place_key(place), place)

    def number(self, place: Place) -> int:
        if (key := place_key(place)) not in self.numbers:
            self.numbers[key] = len(self.places)
            self.places.append(place)
        return self.numbers[key]


def place_key(place: Place) -> Place:
    return tuple(map(label_key, place))
