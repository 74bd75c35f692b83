"""Short ways to write a small file, and what should be read from it."""


def lines(text):
    """`/` ends a line where it has spaces round it."""
    return text.replace(" / ", "\n") + "\n"


def march(*values):
    return {f"2020-03-{13 + i}": value for i, value in enumerate(values) if value is not None}


NEW = {("file", "cases", "new"): march(4, 9, 2)}
AGES = lines(
    "date,age,new cases / 2020-03-13,0-9,1 / 2020-03-13,10+,3 / 2020-03-14,0-9,4 / 2020-03-14,10+,"
)
