"""Where objects stand when bones are at rest and FaceDef's own head motion is taken away."""

import bpy
from bpy.types import Object
from mathutils import Matrix

from ..common.ownership import our_paths, recorded
from ..common.previewed import previewed


def moves_head(item: Object) -> bool:
    """By FaceDef's action, also one that has been cleared, or by its preview."""
    paths = {*our_paths(item), *(path for path, _ in recorded(item))}
    paths.update(each.path for each in previewed(bpy.context.scene) if each.owner == item)
    return any(path.startswith("delta_") for path in paths)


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
