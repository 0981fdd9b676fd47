"""What the benchmarks share."""

from collections.abc import Mapping
from pathlib import Path

from tools import evaluation


def table(title: str, rows: Mapping[str, Mapping[str, float]]) -> None:
    """Print rows of figures as Markdown."""
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    print(f"\n| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for name, row in rows.items():
        cells = (f"{row[c]:.{0 if row[c] >= 100 else 2}f}" if c in row else "" for c in columns)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def evaluation_folder(benchmark: str) -> Path | None:
    root = evaluation.folder()
    if root is None:
        print(f"Skipping {benchmark}: {evaluation.VARIABLE} does not name the evaluation data.")
    return root
