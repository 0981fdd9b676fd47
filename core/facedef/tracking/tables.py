"""Reading the tracker's tables, which are the CSV files in data/tables/. Each row ends with its reason."""

import csv
from functools import cache
from importlib import resources


@cache
def table(name: str) -> list[dict[str, str]]:
    with (resources.files("facedef") / "data" / "tables" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def amounts(cell: str) -> dict[str, float]:
    """From a cell such as `brows = -6; slant = 0.4`."""
    pairs = (part.split("=") for part in cell.split(";") if part.strip())
    return {name.strip(): float(value) for name, value in pairs}


def tuned(term: str, number: str) -> float:
    """One of a term's numbers, in the unit that terms.csv gives it."""
    for row in table("terms"):
        if (row["term"], row["number"]) == (term, number):
            return float(row["value"])
    raise KeyError(f"terms.csv has no row for {term}, {number}")
