"""What a preview has changed, and what it was before.

It is kept in the scene, so that an undo step never holds a preview that cannot be ended.
"""

import json
from dataclasses import dataclass

import bpy
from bpy.types import ID, Scene

_BLOCKS = {"OBJECT": "objects", "ARMATURE": "armatures", "MESH": "meshes", "KEY": "shape_keys"}


@dataclass(frozen=True)
class Previewed:
    owner: ID
    path: str
    index: int
    before: float


def previewed(scene: Scene) -> list[Previewed]:
    """Without those whose owner has been deleted."""
    rows = json.loads(scene.facedef.before_preview or "[]")
    found = []
    for kind, name, path, index, before, *uid in rows:  # an automatic save of an earlier release has no uid
        blocks = getattr(bpy.data, _BLOCKS[kind])
        owner = blocks.get((name, None)) or next((each for each in blocks if [each.session_uid] == uid), None)
        if owner:
            found.append(Previewed(owner, path, index, before))
    return found


def keep_previewed(scene: Scene, channels: list[Previewed]) -> None:
    rows = [
        [each.owner.id_type, each.owner.name, each.path, each.index, each.before, each.owner.session_uid]
        for each in channels
    ]
    scene.facedef.before_preview = json.dumps(rows)
