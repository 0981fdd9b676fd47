"""The keys that a character gets for a sequence's own shapes."""

import json
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from facedef.binding.placement import Placement
from facedef.common.progress import completed
from facedef.common.regions import REGIONS
from facedef.formats.transferred import Transferred
from facedef.takes.take import Take

from ...common.curves import fcurves
from ...common.ownership import animated_paths
from ..body import Body
from ..selection import Character
from .new_keys import is_untouched, made_keys, make_keys

LONGEST_PREFIX = 32  # bytes; Blender cuts a key's name at 63


@dataclass(frozen=True)
class KeySet:
    names: list[str]
    fingerprint: str  # of the body that they were made for
    placement: Placement | None  # of the take's head space on the character, if the two match vertex by vertex


def label(uid: str, mirror: bool) -> str:
    return uid + " mirrored" * mirror


def _records(owner: Object) -> dict[str, Any]:
    return json.loads(owner.facedef.take_keys or "{}")


def key_sets(owner: Object) -> dict[str, KeySet]:
    """By label."""
    return {
        name: KeySet(names, fingerprint, place and Placement(place[0], np.array(place[1]), np.array(place[2])))
        for name, (names, fingerprint, place) in _records(owner).items()
    }


def _names(take: Take, prefix: str) -> list[str]:
    """Such as `Smile Mouth 2`."""
    assert take.detail is not None
    regions = take.detail.regions.tolist()
    parts = [*(name.capitalize().replace("Head", "Neck") for name in REGIONS), "Shape"]
    return [f"{prefix} {parts[region]} {regions[:index].count(region) + 1}" for index, region in enumerate(regions)]


def add(body: Body, name: str, title: str, take: Take, transferred: Transferred, undo: ExitStack) -> list[str]:
    """Make or renew the set with a label, naming its keys after `title`. Gives notes."""
    owner = body.character.owner
    records = _records(owner)
    taken = {shape for item in body.character.meshes for shape in made_keys(item)}
    taken.update(shape for record in records.values() for shape in record[0])
    short = title.encode()[:LONGEST_PREFIX].decode(errors="ignore") + " mirrored" * name.endswith(" mirrored")
    choices = (_names(take, f"{short}.{number}" if number else short) for number in count())
    names = records[name][0] if name in records else next(each for each in choices if not taken.intersection(each))
    notes = completed(make_keys(body, names, transferred.shapes, True, undo)) if names else []
    at = transferred.placement
    records[name] = (
        names,
        body.fingerprint(),
        [at.scale, at.rotation.tolist(), at.pivot.tolist()] if transferred.by_index else None,
    )
    undo.callback(setattr, owner.facedef, "take_keys", owner.facedef.take_keys)
    owner.facedef.take_keys = json.dumps(records)
    return notes


def remove_unused(character: Character, uids: set[str]) -> None:
    """Remove the sets of other takes than these, but no key that the user has sculpted or that an action moves."""
    records = _records(character.owner)
    unused = [name for name in records if name.split()[0] not in uids]
    paths = {curve.data_path for action in bpy.data.actions if action.use_fake_user for curve in fcurves(action)}
    for item in character.meshes if unused else ():
        made = made_keys(item)
        moved = paths | animated_paths(item.data.shape_keys) if made else paths
        for key, checksum in (made[shape] for name in unused for shape in records[name][0] if shape in made):
            if is_untouched(key, checksum) and key.path_from_id("value") not in moved:
                item.shape_key_remove(key)
    character.owner.facedef.take_keys = json.dumps({name: records[name] for name in records if name not in unused})
