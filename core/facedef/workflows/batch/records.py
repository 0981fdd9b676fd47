"""What became of each line. A record is a small file, written once its clip is whole; the table is made of them.

So a run that is killed loses nothing, and several machines can fill one folder.
"""

import csv
import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...common.atomic import replacing
from ...common.output import Output
from ...formats import kinds
from .orders import RECORDS, Line, Style

TABLE = "report.csv"
VERSION = 1
FAILED = "failed"
DOUBTFUL = "doubtful"
DONE = "done"
FORMULA = "=", "+", "-", "@", "\t", "\r"  # a spreadsheet computes a cell that begins so


@dataclass(frozen=True)
class Record:
    name: str  # the line's
    clip: str  # within the folder; empty if the line failed
    seconds: float
    notes: list[str]
    made_from: list[Any]  # as `stamp` gives it
    version: int = VERSION

    @property
    def status(self) -> str:
        return FAILED if not self.clip else DOUBTFUL if self.notes else DONE


def stamp(line: Line, style: Style) -> list[Any]:
    """It changes when a line is recorded again."""
    with suppress(OSError):
        facts = line.source.stat()
        return [facts.st_size, int(facts.st_mtime), asdict(style)]
    return []


class Records:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.table = Output(folder / TABLE, kinds.REPORT)
        self.by_name: dict[str, Record] = {}
        self.read()

    def read(self) -> None:
        """One that is damaged, or of a later version, counts as missing."""
        for path in (self._folder / RECORDS).rglob("*.json"):
            with suppress(OSError, ValueError, TypeError, RecursionError):
                record = Record(**json.loads(path.read_bytes()))
                if record.version == VERSION and _is_sound(record):
                    self.by_name[record.name] = record

    def is_done(self, line: Line, style: Style) -> bool:
        record = self.by_name.get(line.name)
        return bool(record and record.clip and record.made_from == stamp(line, style) and line.clip.exists())

    def add(self, record: Record) -> None:
        path = self._folder / RECORDS / f"{record.name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            partial.write_text(json.dumps(asdict(record)), encoding="ascii")
        self.by_name[record.name] = record

    def write_table(self) -> None:
        """What needs a look comes first."""
        order = FAILED, DOUBTFUL, DONE
        records = sorted(self.by_name.values(), key=lambda record: (order.index(record.status), record.name))
        rows = [(each.name, each.status, each.clip, f"{each.seconds:.2f}", " ".join(each.notes)) for each in records]

        def write(path: Path) -> None:
            with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
                table = csv.writer(file)
                table.writerow(kinds.REPORT_COLUMNS)
                table.writerows([f"'{cell}" if cell.startswith(FORMULA) else cell for cell in row] for row in rows)

        self.table.write(write)


def _is_sound(record: Record) -> bool:
    texts = [record.name, record.clip, *record.notes]
    return all(isinstance(text, str) for text in texts) and isinstance(record.seconds, int | float)
