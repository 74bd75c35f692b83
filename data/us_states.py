"""The US states by their FIPS codes, with their resident populations in the 2020 census."""

from typing import NamedTuple


class State(NamedTuple):
    name: str
    population: int


_TABLE = """
01 Alabama 5024279, 02 Alaska 733391, 04 Arizona 7151502, 05 Arkansas 3011524,
06 California 39538223, 08 Colorado 5773714, 09 Connecticut 3605944, 10 Delaware 989948,
11 District of Columbia 689545, 12 Florida 21538187, 13 Georgia 10711908, 15 Hawaii 1455271,
16 Idaho 1839106, 17 Illinois 12812508, 18 Indiana 6785528, 19 Iowa 3190369, 20 Kansas 2937880,
21 Kentucky 4505836, 22 Louisiana 4657757, 23 Maine 1362359, 24 Maryland 6177224,
25 Massachusetts 7029917, 26 Michigan 10077331, 27 Minnesota 5706494, 28 Mississippi 2961279,
29 Missouri 6154913, 30 Montana 1084225, 31 Nebraska 1961504, 32 Nevada 3104614,
33 New Hampshire 1377529, 34 New Jersey 9288994, 35 New Mexico 2117522, 36 New York 20201249,
37 North Carolina 10439388, 38 North Dakota 779094, 39 Ohio 11799448, 40 Oklahoma 3959353,
41 Oregon 4237256, 42 Pennsylvania 13002700, 44 Rhode Island 1097379, 45 South Carolina 5118425,
46 South Dakota 886667, 47 Tennessee 6910840, 48 Texas 29145505, 49 Utah 3271616,
50 Vermont 643077, 51 Virginia 8631393, 53 Washington 7705281, 54 West Virginia 1793716,
55 Wisconsin 5893718, 56 Wyoming 576851, 60 American Samoa 49710, 66 Guam 153836,
69 Northern Mariana Islands 47329, 72 Puerto Rico 3285874, 78 US Virgin Islands 87146,
US United States 331449281
"""
_STATES = {
    code: State(" ".join(name), int(population))
    for code, *name, population in map(str.split, _TABLE.split(","))
}

_POSTAL_CODES = """
AL AK AZ AR CA CO CT DE DC FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM NY
NC ND OH OK OR PA RI SC SD TN TX UT VT VA WA WV WI WY AS GU MP PR VI US
"""
_OTHER_NAMES = {
    "US": ("USA", "U.S.", "U.S.A.", "United States of America"),
    "11": ("Washington DC", "Washington, DC", "Washington D.C.", "Washington, D.C."),
    "78": ("Virgin Islands", "U.S. Virgin Islands"),
}
_BY_NAME = {
    name.casefold(): state
    for (code, state), postal in zip(_STATES.items(), _POSTAL_CODES.split(), strict=True)
    for name in (state.name, postal, *_OTHER_NAMES.get(code, ()))
}


def state_called(name: str) -> State | None:
    """The state with this name or postal code, either of which may be a country's too."""
    return _BY_NAME.get(name.casefold())


def state_with_code(code: str) -> State | None:
    """The state with this FIPS code, even without its leading zero. The hubs' "US" is one too."""
    return _STATES.get(code.upper().zfill(2))
