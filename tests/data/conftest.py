from pathlib import Path

import pytest

from data.reader import ReadOptions, Source, read_files, read_sources


@pytest.fixture(scope="session")
def read():
    """Read text, bytes, or a dict of either by file name."""

    def run(files, **options):
        files = files if isinstance(files, dict) else {"file.csv": files}
        sources = [
            Source(name, content.encode() if isinstance(content, str) else content)
            for name, content in files.items()
        ]
        return read_sources(sources, ReadOptions(**options))

    return run


@pytest.fixture(scope="session")
def reported():
    """A data set as {(region, measure, kind of count): {date: the value that the source gave}}."""

    def run(dataset):
        return {
            (region, measure, series.counts): dict(
                zip(
                    series.dates.astype(str).tolist(),
                    (series.new if series.counts == "new" else series.total).tolist(),
                    strict=True,
                )
            )
            for region in dataset.region_names
            for measure, series in dataset.observations(region).series.items()
        }

    return run


@pytest.fixture(scope="session")
def awkward():
    """Read files of `inputs/`, each of which was made after a fault that people have met."""

    def run(*names, **options):
        folder = Path(__file__).parent / "inputs"
        return read_files([folder / f"{name}.csv" for name in names], ReadOptions(**options))

    return run
