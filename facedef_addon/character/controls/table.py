"""The animator's table of expressions: their changes to what FaceDef chose for a character."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.formats.facetable import Row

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
        if _is_changed(each) and each.name in arkit.INDEX
    }


def _is_changed(row: Any) -> bool:
    return not row.enabled or row.scale != 1 or bool(row.key) or row.pose not in ("", "{}")


def fill(owner: Object) -> Any:
    """The table, with all of its 52 rows."""
    table = owner.facedef.expressions
    for name in (name for name in arkit.NAMES if name not in table):
        table.add().name = name
    return table


def put(owner: Object, rows: dict[str, Row]) -> None:
    with quietly():
        for name, row in rows.items():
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


def overruled(rigging: Rigging, rows: dict[str, Row]) -> Rigging:
    values = rigging.values.copy()
    missing = []
    for name, row in rows.items():
        if row.key or row.pose:
            if (chosen := _chosen(rigging, row)).any():
                values[arkit.INDEX[name]] = chosen
            else:
                missing.append(name)
        values[arkit.INDEX[name]] *= row.scale * row.enabled
    notes = [f"The character lacks the key or the controls that you gave to {listed(missing)}."] * bool(missing)
    return replace(rigging, values=values, notes=rigging.notes + notes)


def describe(owner: Object, rigging: Rigging, rows: dict[str, Row]) -> None:
    """Write into each row what it moves, the strongest first."""
    values = overruled(rigging, {name: replace(row, scale=1, enabled=True) for name, row in rows.items()}).values
    shares = np.abs(values) / [control.reach for control in rigging.controls]
    for row in fill(owner):
        own = shares[arkit.INDEX[row.name]]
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
