"""A take as a Live Link Face CSV."""

from pathlib import Path

from ..formats.livelink import write_csv
from ..takes.take import Take


def export_csv(take: Take, path: Path) -> None:
    write_csv(path, take.times, take.expressions, take.head_turns())
