"""Short ways to write a small file, and what should be read from it."""

from datetime import date, timedelta


def lines(text):
    """`/` ends a line where it has spaces round it."""
    return text.replace(" / ", "\n") + "\n"


def march(*values):
    return {f"2020-03-{13 + i}": value for i, value in enumerate(values) if value is not None}


NEW = {("file", "cases", "new"): march(4, 9, 2)}
AGES = lines(
    "date,age,new cases / 2020-03-13,0-9,1 / 2020-03-13,10+,3 / 2020-03-14,0-9,4 / 2020-03-14,10+,"
)


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def day(number, first=date(2024, 1, 1)):
    """Day 0 is a Monday."""
    return first + timedelta(int(number))


def cases(dataset, region=None, measure="cases"):
    """The new counts by date."""
    series = dataset.observations(region or dataset.region_names[0]).series[measure]
    return dict(zip(series.dates.astype(str).tolist(), series.new.tolist(), strict=True))


def said(dataset, *words):
    return any(all(word in notice for word in words) for notice in dataset.notices)
