"""How much the reader takes on. Past these it refuses at once, before memory runs short."""

from flatcurve.core.errors import InputError

FILE_BYTES = 50_000_000
UNPACKED_BYTES = 200_000_000  # all the files of one reading together
TABLES = 500  # files and sheets
ROWS = 2_000_000
COLUMNS = 10_000
CELLS = 30_000_000
DISTINCT_CELLS = 4_000_000
COUNTS = 10_000_000  # one for each region, date and measure
REGIONS = 50_000
CELL_LETTERS = 500  # the rest is dropped, since a name may be copied into thousands of others
UNPACKING_SECONDS = 60


def unpacking_memory(size: int) -> int:
    """The bytes of memory that files of this size may take to unpack.

    Real tables at the other limits take up to 200 times their packed size.
    """
    return min(max(330_000_000, 300 * size), 2_000_000_000)


def check(amount: int, limit: int, name: str, unit: str) -> None:
    if amount > limit:
        shown = f"{limit // 1_000_000} MB" if unit.startswith("bytes") else f"{limit:,} "
        raise InputError(
            f"{name} is over the limit of {shown}{unit.removeprefix('bytes')}. Keep only the "
            "regions, dates and columns that you need, and try again."
        )
