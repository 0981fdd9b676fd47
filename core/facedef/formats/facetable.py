"""The .facetable file: an animator's changes to what the expressions move, as JSON."""

import json
import math
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..common import arkit
from ..common.errors import FaceDefError

VERSION = 1
LARGEST = 2**24  # bytes


@dataclass(frozen=True)
class Row:
    enabled: bool = True
    scale: float = 1.0
    key: str = ""  # a shape key that is played in place of FaceDef's choice
    pose: dict[str, float] = field(default_factory=dict)  # or else controls by their names, and their values from rest


def save_table(rows: dict[str, Row], path: str | os.PathLike[str]) -> None:
    table = {"facedef": "table", "version": VERSION, "rows": {name: asdict(row) for name, row in rows.items()}}
    Path(path).write_text(json.dumps(table, indent=1, ensure_ascii=False), encoding="utf-8")


def load_table(path: str | os.PathLike[str]) -> dict[str, Row]:
    name = Path(path).name
    try:
        with Path(path).open("rb") as file:
            table = json.loads(file.read(LARGEST))
        if table["facedef"] != "table":
            raise ValueError
        if table["version"] > VERSION:
            raise FaceDefError(f"{name} was written by a newer FaceDef; update the add-on to read it.")
        if unknown := set(table["rows"]) - set(arkit.NAMES):
            raise FaceDefError(f"{name} has a row called {min(unknown)}, which is none of the 52 expressions.")
        return {expression: _row(**row) for expression, row in table["rows"].items()}
    except OSError as error:
        raise FaceDefError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise FaceDefError(f"{name} is not a table of expressions, or is damaged.") from None


def _row(enabled: Any = True, scale: Any = 1.0, key: Any = "", pose: Any = None) -> Row:
    row = Row(bool(enabled), float(scale), str(key), {name: float(value) for name, value in (pose or {}).items()})
    if not all(map(math.isfinite, (row.scale, *row.pose.values()))):
        raise ValueError
    return row
