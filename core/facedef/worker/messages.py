"""How the typed values of jobs.py and news.py travel between Blender and its worker: as JSON, in files."""

import json
from dataclasses import fields
from enum import Enum
from pathlib import Path
from typing import Any, TypeVar

from ..common.progress import Stage

Kind = TypeVar("Kind")
_KINDS: dict[str, type] = {}  # every class of message, by its name; no other is ever made from a file


class Message:
    """A frozen dataclass whose fields are other messages, stages, or what JSON holds."""

    def __init_subclass__(cls) -> None:
        _KINDS[cls.__name__] = cls


def _plain(value: Any) -> Any:
    """Every JSON object names its kind, so that a user's dictionary is never taken for a message."""
    if isinstance(value, Enum):
        return {"kind": "Stage", "holds": value.name}
    if isinstance(value, Message):
        own = {field.name: _plain(getattr(value, field.name)) for field in fields(value)}  # type: ignore[arg-type]
        return {"kind": type(value).__name__, "holds": own}
    if isinstance(value, dict):
        return {"kind": "dict", "holds": {key: _plain(item) for key, item in value.items()}}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


def _typed(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_typed, value))
    if not isinstance(value, dict):
        return value
    if value["kind"] == "Stage":
        return Stage[value["holds"]]
    own = {key: _typed(item) for key, item in value["holds"].items()}
    return own if value["kind"] == "dict" else _KINDS[value["kind"]](**own)


def encoded(message: Any) -> str:
    """One line."""
    return json.dumps(_plain(message))


def decoded(line: str | bytes) -> Any:
    return _typed(json.loads(line))


def leave(folder: Path, message: Message) -> None:
    """As a file that is named after its class, and that appears whole."""
    path = folder / type(message).__name__
    path.with_suffix(".part").write_text(encoded(message), encoding="utf-8")
    path.with_suffix(".part").replace(path)


def left(folder: Path, kind: type[Kind]) -> Kind | None:
    """The message of that class, if one has been left."""
    path = folder / kind.__name__
    return decoded(path.read_bytes()) if path.exists() else None


def result(folder: Path, kind: type[Kind]) -> Kind:
    """Likewise, of a step that has succeeded."""
    return decoded((folder / kind.__name__).read_bytes())


def remove(folder: Path, kind: type[Message]) -> None:
    (folder / kind.__name__).unlink()
