"""Time and peak memory for reading large files, each in a process of its own.

python benchmarks/reader.py
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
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


def versions(rows: int, rng: Random) -> Iterator[str]:
    yield "as_of,date,state,county,new cases"
    for county in range(rows // len(DAYS) // 4):
        for day in DAYS:
            for lag in range(1, 5):
                count = 500 + 20 * lag + rng.randrange(20)
                yield f"{day + timedelta(lag)},{day},State {county // 20},County {county},{count}"


def write(make: Callable[[int, Random], Iterator[str]], size: int, path: Path) -> None:
    """As CSV, and from that in the format that the path's suffix names."""
    import duckdb

    with path.with_suffix(".csv").open("w") as file:
        file.writelines(f"{line}\n" for line in make(size, Random(1)))
    if path.suffix != ".csv":
        how = "(FORMAT json, ARRAY true)" if path.suffix == ".gz" else ""
        duckdb.execute(f"COPY (FROM '{path.with_suffix('.csv')}') TO '{path}' {how}")


def read_one(path: str) -> None:
    start = time.perf_counter()
    from flatcurve.data.reader import read_files

    regions = len(read_files([path]).region_names)
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    # The process that unpacks has ended before the reading starts, so the larger is the peak.
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(usage.ru_maxrss for usage in used) * unit
    times = {"seconds": seconds, "cpu_seconds": sum(u.ru_utime + u.ru_stime for u in used)}
    print(json.dumps({"regions": regions, **times, "peak_mb": peak / 1e6}))


def measure(sizes: tuple[int, ...] = (250_000, 1_000_000)) -> dict[str, dict[str, float]]:
    """The figures for each layout and number of values. Seconds include importing the reader."""
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        files = {
            make.__name__: (make, "csv") for make in (long_table, line_list, dates_across, versions)
        } | {"parquet": (long_table, "parquet"), "json": (long_table, "gz")}
        for name, (make, suffix) in files.items():
            for size in sizes:
                path = Path(folder) / f"cases.{suffix}"
                # In a process of its own, since a child's peak memory starts at its parent's.
                with ProcessPoolExecutor(1) as pool:
                    pool.submit(write, make, size, path).result()
                read = json.loads(subprocess.check_output([sys.executable, __file__, path]))
                figures[f"{name}_{size}"] = {"file_mb": path.stat().st_size / 1e6, **read}
    return figures


def main() -> None:
    print(
        f"{'Layout and values':22}{'File, MB':>10}{'Regions':>9}{'Seconds':>9}{'CPU, s':>8}  Peak"
    )
    for name, found in measure().items():
        print(
            f"{name:22}{found['file_mb']:10.0f}{found['regions']:9,}{found['seconds']:9.1f}"
            f"{found['cpu_seconds']:8.1f}{found['peak_mb']:5.0f} MB"
        )


if __name__ == "__main__":
    read_one(sys.argv[1]) if len(sys.argv) > 1 else main()
