"""Where objects stand when bones are at rest and FaceDef's own head motion is taken away."""

import json

import bpy
from bpy.types import Object
from mathutils import Matrix

from ..common.ownership import our_paths


def moves_head(item: Object) -> bool:
    """By FaceDef's action, or by its preview."""
    previewed = json.dumps(["OBJECT", item.name, "delta_"])[:-2] in bpy.context.scene.facedef.before_preview
    return previewed or any(path.startswith("delta_") for path in our_paths(item))


def _is_displaced(item: Object | None) -> bool:
    return item is not None and (moves_head(item) or item.parent_type == "BONE" or _is_displaced(item.parent))


def rest_matrix(item: Object) -> Matrix:
    if not _is_displaced(item):
        return item.matrix_world.copy()
    if not moves_head(item):
        return parent_matrix(item) @ item.matrix_basis
    rotation = item.rotation_quaternion.normalized() if item.rotation_mode == "QUATERNION" else item.rotation_euler
    return parent_matrix(item) @ Matrix.LocRotScale(item.location, rotation, item.scale * item.delta_scale)


def parent_matrix(item: Object) -> Matrix:
    """From the space of an object's location and rotation to the world."""
    if item.parent is None:
        return Matrix()
    bone = item.parent.data.bones.get(item.parent_bone) if item.parent_type == "BONE" else None
    seat = (
        Matrix()
        if bone is None or bone.use_relative_parent
        else bone.matrix_local @ Matrix.Translation((0, bone.length, 0))
    )
    return rest_matrix(item.parent) @ seat @ item.matrix_parent_inverse
