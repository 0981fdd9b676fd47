"""What an owner keeps of the animator's polish. It outlives FaceDef's actions, which are replaced and removed."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import ID

from facedef.controls.bezier import Keys

VERSION = 1
OFFSETS = "facedef_offsets"
CONTROLS = "facedef_controls"  # the channels of the face that FaceDef plays, whether or not they need a curve now
Address = tuple[str, int]


@dataclass(frozen=True, eq=False)
class Offset:
    keys: Keys  # linear, in keyed frames
    rest: float  # its channel's value without FaceDef


def _rows(owner: ID, name: str) -> list[list[Any]]:
    return list(json.loads(owner.get(name, "{}")).get("rows", ()))


def _keep(owner: ID, name: str, rows: list[list[Any]]) -> None:
    if not rows:
        owner.pop(name, None)
    elif (text := json.dumps({"version": VERSION, "rows": rows})) != owner.get(name):
        owner[name] = text


def offsets(owner: ID) -> dict[Address, Offset]:
    return {
        (path, index): Offset(Keys(np.array(frames), np.array(values)), rest)
        for path, index, rest, frames, values in _rows(owner, OFFSETS)
    }


def keep_offsets(owner: ID, own: dict[Address, Offset]) -> None:
    rows = [
        [*address, each.rest, each.keys.frames.tolist(), each.keys.values.tolist()] for address, each in own.items()
    ]
    _keep(owner, OFFSETS, rows)


def controls(owner: ID) -> dict[Address, float]:
    """With their values at rest."""
    return {(path, index): rest for path, index, rest in _rows(owner, CONTROLS)}


def keep_controls(owner: ID, rests: dict[Address, float]) -> None:
    _keep(owner, CONTROLS, [[*address, rest] for address, rest in rests.items()])


def follow_paths(owner: ID, renamed: Callable[[str], str]) -> None:
    for name in (OFFSETS, CONTROLS):
        _keep(owner, name, [[renamed(path), *others] for path, *others in _rows(owner, name)])
