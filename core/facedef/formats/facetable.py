"""The .facetable file: an animator's changes to what the expressions move, as JSON."""

import json
import math
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..common import arkit
from ..common.errors import FaceDefError
from ..common.fields import check_fields
from ..controls import artists_names
from .json_text import read_json

VERSION = 1
ROW_NAMES = {*arkit.NAMES, *artists_names.NAMES}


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
    """People edit these by hand, so a field's name may have any case, and its value may be in quotes."""
    name = Path(path).name
    table = read_json(path, "a table of expressions")
    if not isinstance(table, dict) or table.get("facedef") != "table":
        raise FaceDefError(f"{name} is not a table of expressions, or is damaged.")
    try:
        check_fields(table, {"version": float})
        if table["version"] > VERSION:
            raise FaceDefError(f"{name} was written by a newer FaceDef; update the add-on to read it.")
        check_fields(table, {"rows": dict})
        if unknown := set(table["rows"]) - ROW_NAMES:
            raise FaceDefError(f"{name} has a row called {min(unknown)}, which is none of the 52 expressions.")
        return {expression: _row(expression, row) for expression, row in table["rows"].items()}
    except (ValueError, OverflowError) as error:
        raise FaceDefError(f"{name} is damaged: {error}.") from None


def _row(expression: str, given: Any) -> Row:
    check_fields(given, dict, f"the row {expression}")
    fields: dict[str, Any] = {}
    for typed, value in given.items():
        name = typed.strip().lower()
        if name not in _READERS:
            raise ValueError(f"the row {expression} has the field {typed}, which is none of {', '.join(_READERS)}")
        if name in fields:
            raise ValueError(f"the row {expression} has {name} twice")
        try:
            fields[name] = _READERS[name](value)
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError):
            raise ValueError(f"the row {expression} has {json.dumps(value):.40} for {name}") from None
    return Row(**fields)


def _switch(value: Any) -> bool:
    return _SWITCHES[str(value).strip().lower()]


def _number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(float(value)):
        raise ValueError
    return float(value)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value


def _pose(value: Any) -> dict[str, float]:
    return {} if value is None else {name: _number(each) for name, each in value.items()}


_SWITCHES = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)
_READERS: dict[str, Callable[[Any], Any]] = {"enabled": _switch, "scale": _number, "key": _text, "pose": _pose}
