"""Curves that turn a character's head: on its head and neck bones, or else on the whole object."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object
from scipy.spatial.transform import Rotation

from facedef import FaceDefError
from facedef.binding.placement import Placement
from facedef.common.arrays import Floats
from facedef.geometry.rigid import nearest_rotation

from ...common.arrays import transformed
from ...common.curves import Curves, rotation_curves, vector_curves
from ..rest_pose import moves_head, parent_matrix, rest_matrix
from ..selection import Character
from .head_control import Shares


def _in_axes_of(matrix: Any, turns: Rotation) -> Rotation:
    """Turns in the world, as they are in the space that a matrix takes to the world. It may mirror."""
    linear = np.array(matrix)[:3, :3]
    axes = nearest_rotation(linear * np.sign(np.linalg.det(linear)))
    return Rotation.from_rotvec(turns.as_rotvec() @ axes)


def head_driver(character: Character, placement: Placement, shares: Shares) -> Callable[[Rotation, Floats], Curves]:
    """From turns and shifts (f, 3) in head space to curves, for a placement of the resting character in the world.

    A head on bones only turns, on top of any animation that those have.
    """

    def drive(turns: Rotation, shifts: Floats) -> Curves:
        in_world = turns.as_rotvec() @ placement.rotation.T
        curves: Curves = {}
        for (armature, name), share in shares.items():
            bone = armature.pose.bones[name]
            axes = rest_matrix(armature) @ bone.bone.matrix_local
            own = rotation_curves(bone, _in_axes_of(axes, Rotation.from_rotvec(share * in_world)))
            curves |= {replace(channel, adds=True): values for channel, values in own.items()}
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
