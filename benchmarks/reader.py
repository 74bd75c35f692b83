"""Time and peak memory for reading large files, each in a process of its own.

python benchmarks/reader.py
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from random import Random

DAYS = [date(2020, 1, 1) + timedelta(day) for day in range(1000)]


def long_table(rows: int, rng: Random) -> Iterator[str]:
    yield "date,state,county,cases,deaths"
    for county in range(rows // len(DAYS)):
        cases = 0
        for day in DAYS:
            cases += rng.randrange(2000)
            yield f"{day},State {county // 20},County {county},{cases},{cases // 90}"


def line_list(rows: int, rng: Random) -> Iterator[str]:
    yield "case id;date of onset;district;age;sex"
    for case in range(rows):
        when, where = rng.choice(DAYS), rng.randrange(300)
        yield f"P{case};{when:%d/%m/%Y};District {where};{rng.randrange(90)};{rng.choice('fm')}"


def dates_across(cells: int, rng: Random) -> Iterator[str]:
    yield ",".join(["region", *map(str, DAYS)])
    for region in range(cells // len(DAYS)):
        yield ",".join([f"Region {region}", *(str(rng.randrange(2000)) for _ in DAYS)])


def measure(path: str) -> None:
    start = time.perf_counter()
    from data.reader import read_files

    regions = len(read_files([path]).region_names)
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(json.dumps({"regions": regions, "seconds": seconds, "peak": peak}))


def main() -> None:
    print(
        f"{'Layout':14}{'Values':>10}{'File, MB':>10}{'Regions':>9}{'Seconds':>9}{'Peak, MB':>10}"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cases.csv"
        for make in (long_table, line_list, dates_across):
            for size in (250_000, 1_000_000):
                with path.open("w") as file:
                    file.writelines(f"{line}\n" for line in make(size, Random(1)))
                result = json.loads(subprocess.check_output([sys.executable, __file__, path]))
                print(
                    f"{make.__name__:14}{size:10,}{path.stat().st_size / 1e6:10.0f}"
                    f"{result['regions']:9,}{result['seconds']:9.1f}{result['peak'] / 1e6:10.0f}"
                )


if __name__ == "__main__":
    measure(sys.argv[1]) if len(sys.argv) > 1 else main()
