"""The animator's table of expressions: their changes to what FaceDef chose for a character."""

import json
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from bpy.types import Object

from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.controls import artists_names
from facedef.formats.facetable import ROW_NAMES, Row

from ...common.curves import listed
from ...properties.signals import quietly
from .. import bindings
from ..body import read_body
from ..selection import Character
from .control import KEYS, NEW_KEYS, Control
from .finding import find_controls, made_controls
from .rigging import Rigging


def rows_of(owner: Object) -> dict[str, Row]:
    """Those that the animator has changed."""
    return {
        each.name: Row(each.enabled, each.scale, each.key, json.loads(each.pose or "{}"))
        for each in owner.facedef.expressions
        if _is_changed(each) and each.name in ROW_NAMES
    }


def _is_changed(row: Any) -> bool:
    return not row.enabled or row.scale != 1 or bool(row.key) or row.pose not in ("", "{}")


def fill(owner: Object, more: Iterable[str] = ()) -> Any:
    """The table, with all of its 52 rows, and with some for an artist's shapes."""
    table = owner.facedef.expressions
    for name in (name for name in (*arkit.NAMES, *more) if name not in table):
        table.add().name = name
    return table


def put(owner: Object, rows: dict[str, Row]) -> None:
    with quietly():
        for name, row in rows.items():
            if name not in fill(owner):  # an artist's shape that this character lacks
                continue
            own = fill(owner)[name]
            own.enabled = row.enabled
            own.scale = row.scale
            own.key = row.key
            own.pose = json.dumps(row.pose) if row.pose else ""


def _chosen(rigging: Rigging, row: Row) -> Floats:
    if row.pose:
        return rigging.dense(row.pose)
    names = row.key, f"FaceDef {row.key}"  # the second is what follows it on other meshes
    own = [
        each.kind in (KEYS, NEW_KEYS) and any(channel.label in names for channel in each.channels)
        for each in rigging.controls
    ]
    return np.maximum(own, 0.0) + rigging.dense(rigging.key_values.get(row.key, {})) * ~np.array(own, bool)


def _row_index(name: str) -> int:
    """Among a rigging's expressions, which its shapes follow."""
    return arkit.INDEX[name] if name in arkit.INDEX else len(arkit.NAMES) + 1 + artists_names.NAMES.index(name)


def overruled(rigging: Rigging, rows: dict[str, Row]) -> Rigging:
    """The scale of an artist's shape is left to `strengths`, since it says how far that replaces expressions."""
    values = np.r_[rigging.values, rigging.shapes]
    missing = []
    for name, row in rows.items():
        if row.key or row.pose:
            if (chosen := _chosen(rigging, row)).any():
                values[_row_index(name)] = chosen
            else:
                missing.append(name)
        if name in arkit.INDEX:
            values[_row_index(name)] *= row.scale * row.enabled
    notes = [f"The character lacks the key or the controls that you gave to {listed(missing)}."] * bool(missing)
    expressions, shapes = np.split(values, [len(rigging.values)])
    return replace(rigging, values=expressions, shapes=shapes, notes=rigging.notes + notes)


def unscaled(rows: dict[str, Row]) -> dict[str, Row]:
    return {name: replace(row, scale=1, enabled=True) for name, row in rows.items()}


def strengths(owner: Object) -> Floats:
    """(22,) of the artist's shapes, by their rows and their two sliders."""
    settings = owner.facedef
    rows = (settings.expressions.get(name) for name in artists_names.NAMES)
    sliders = np.where(np.isin(artists_names.NAMES, artists_names.SPOKEN), settings.visemes, settings.emotion)
    return sliders * [row.scale * row.enabled if row else 1 for row in rows]


def describe(owner: Object, rigging: Rigging, rows: dict[str, Row]) -> None:
    """Write into each row what it moves, the strongest first."""
    chosen = overruled(rigging, unscaled(rows))
    shares = np.abs(np.r_[chosen.values, chosen.shapes]) / [control.reach for control in rigging.controls]
    for row in fill(owner, compress(artists_names.NAMES, rigging.shapes.any(axis=1))):
        own = shares[_row_index(row.name)]
        labels = [rigging.controls[index].label for index in np.argsort(-own, kind="stable")[: np.count_nonzero(own)]]
        row.moves = listed(list(dict.fromkeys(labels)), 3)


def posable_controls(character: Character) -> list[Control]:
    """Keys that shape the character are none."""
    body = read_body(character, sculpted=False)
    binding = bindings.stored(body)
    shaping = json.loads(character.owner.facedef.plan).get("shaping", [])
    controls = [*find_controls(body, binding.placement if binding else None).controls, *made_controls(body).values()]
    rests = json.loads(character.owner.facedef.plan).get("rests", {})
    return [replace(each, rest=rests.get(each.name, 0.0)) for each in controls if each.label not in shaping]
