"""JSON that a user may have typed. A mistake is named with its line, and a name that stands twice is one."""

import json
import os
from pathlib import Path
from typing import Any

from ..common.errors import FaceDefError
from .text import read_text

LARGEST = 2**24  # bytes


def read_json(path: str | os.PathLike[str], what: str) -> Any:
    """`what` is what the file should be, as in "a table of expressions"."""
    return parsed_json(read_text(path, LARGEST), Path(path).name, what)


def parsed_json(text: str, name: str, what: str) -> Any:
    def each_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            if key in fields:
                raise FaceDefError(f"{name} names {key} twice.")
            fields[key] = value
        return fields

    try:
        return json.loads(text, object_pairs_hook=each_once)
    except json.JSONDecodeError as error:
        raise FaceDefError(f"{name} is not {what}: {_mistake(error)}.") from None
    except (ValueError, RecursionError):
        raise FaceDefError(f"{name} is not {what}, or is damaged.") from None


def _mistake(error: json.JSONDecodeError) -> str:
    # Python 3.13 points at a trailing comma, and earlier versions at the bracket after it.
    before = error.doc[: error.pos + error.doc.startswith(",", error.pos)].rstrip()
    if before.endswith(",") and error.doc[len(before) :].lstrip().startswith(("}", "]")):
        line = before.count("\n") + 1
        return f"there is a comma too many in line {line}"
    return f"{error.msg[0].lower()}{error.msg[1:]} in line {error.lineno}"
