"""Lists that the tables of methods and of measures have replaced."""

from typing import Any, Literal

from flatcurve.measures import MEASURE_TABLE
from inference.methods import METHODS

Method: Any = Literal[tuple(METHODS)]
MEASURE_NOUNS = {name: row.noun for name, row in MEASURE_TABLE.items()}
