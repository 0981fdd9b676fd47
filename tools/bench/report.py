"""What the benchmarks share."""

import os
import resource
import subprocess
import sys
import time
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


def processor_seconds() -> float:
    """Of all the commands that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def command(*arguments: str | Path) -> tuple[str, float, float]:
    """Run `facedef`. Gives what it printed, its wall time in seconds and its peak memory in MB."""
    return measured(sys.executable, "-m", "facedef", *arguments)


def measured(*arguments: str | Path, quiet: bool = False) -> tuple[str, float, float]:
    start = time.perf_counter()
    errors = subprocess.DEVNULL if quiet else None
    with subprocess.Popen(list(map(str, arguments)), stdout=subprocess.PIPE, stderr=errors, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(map(str, arguments[:5]))} failed.")
    return output, time.perf_counter() - start, usage.ru_maxrss / 1024


def evaluation_folder(benchmark: str) -> Path | None:
    root = evaluation.folder()
    if root is None:
        print(f"Skipping {benchmark}: {evaluation.VARIABLE} does not name the evaluation data.")
    return root
