"""Curves that turn a character's head: on its head and neck bones, or else on the whole object."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix
from scipy.spatial.transform import Rotation

from facedef import FaceDefError
from facedef.binding.placement import Placement
from facedef.common.arrays import Floats
from facedef.geometry.rigid import nearest_rotation

from ...common.arrays import transformed
from ...common.curves import Curves, rotation_curves, vector_curves
from ..armature import bone_named
from ..probe import evaluated, probe
from ..rest_pose import moves_head, parent_matrix, rest_matrix
from ..selection import Character

NECK_SHARE = 0.35  # of the head's turn


def _in_axes_of(matrix: Any, turns: Rotation) -> Rotation:
    """Turns in the world, as they are in the space that a matrix takes to the world. It may mirror."""
    linear = np.array(matrix)[:3, :3]
    axes = nearest_rotation(linear * np.sign(np.linalg.det(linear)))
    return Rotation.from_rotvec(turns.as_rotvec() @ axes)


def _follows(armature: Object, head: PoseBone, neck: PoseBone) -> bool:
    """Whether the head turns with the neck. Rigify's does not, unless its Head Follow is raised."""
    if not any(bone.constraints for bone in (head, *head.parent_recursive)):
        return neck in head.parent_recursive and head.bone.use_inherit_rotation
    with probe(armature, []) as (copy, _):
        before = evaluated(copy).pose.bones[head.name].matrix.to_quaternion()
        copy.pose.bones[neck.name].matrix_basis = Matrix.Rotation(0.2, 4, "X")
        return before.rotation_difference(evaluated(copy).pose.bones[head.name].matrix.to_quaternion()).angle > 0.1


def head_driver(character: Character, placement: Placement) -> Callable[[Rotation, Floats], Curves]:
    """From turns and shifts (f, 3) in head space to curves, for a placement of the resting character in the world.

    A head on a neck bone only turns.
    """
    armature = character.armature
    head, neck = bone_named(armature, "head"), bone_named(armature, "neck")
    shares = {head.name: 1.0} if head else {}
    if head and neck and not any(neck.lock_rotation):
        shares = {neck.name: NECK_SHARE, head.name: 1 - NECK_SHARE * _follows(armature, head, neck)}

    def drive(turns: Rotation, shifts: Floats) -> Curves:
        in_world = turns.as_rotvec() @ placement.rotation.T
        curves: Curves = {}
        for name, share in shares.items():
            bone = character.owner.pose.bones[name]
            axes = rest_matrix(character.owner) @ bone.bone.matrix_local
            curves |= rotation_curves(bone, _in_axes_of(axes, Rotation.from_rotvec(share * in_world)))
        for root in () if shares else character.roots:
            travel = placement.apply(shifts) - placement.pivot
            curves |= _object_curves(root, placement.pivot, Rotation.from_rotvec(in_world), travel)
        return curves

    return drive


def _object_curves(item: Object, pivot: Floats, turns: Rotation, shifts: Floats) -> Curves:
    """On the delta transforms, so that the user can still place and animate the object."""
    has_deltas = any(item.delta_location) or any(item.delta_rotation_euler) or item.delta_rotation_quaternion.angle
    if item.rotation_mode == "AXIS_ANGLE" or (has_deltas and not moves_head(item)):
        cause = "apply its delta transforms" if has_deltas else "set its rotation mode to Euler or Quaternion"
        raise FaceDefError(f"To turn {item.name} with the head, {cause}; or switch Head Motion off.")
    parent = parent_matrix(item)
    turns = _in_axes_of(parent, turns)
    arm = np.array(item.location) - transformed(parent.inverted_safe(), pivot)
    travel = turns.apply(arm) - arm + shifts @ np.array(parent.inverted_safe())[:3, :3].T
    return rotation_curves(item, turns, "delta_") | vector_curves(item, "delta_location", travel)
