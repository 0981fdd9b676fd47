"""Curves that turn a character's head: on its head and neck bones, or else on the whole object."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone
from scipy.spatial.transform import Rotation

from facedef import FaceDefError
from facedef.binding.placement import Placement
from facedef.common.arrays import Floats
from facedef.geometry.rigid import nearest_rotation

from ....common.arrays import transformed
from ....common.curves import Curves, merged, rotation_curves, vector_curves
from ...rest_pose import moves_head, parent_matrix, rest_matrix
from ...selection import Character
from .control import Shares

HeadDriver = Callable[[Rotation, Floats, bool], Curves]


def _in_axes_of(matrix: Any, turns: Rotation) -> Rotation:
    """Turns in the world, as they are in the space that a matrix takes to the world. It may mirror."""
    linear = np.array(matrix)[:3, :3]
    axes = nearest_rotation(linear * np.sign(np.linalg.det(linear)))
    return Rotation.from_rotvec(turns.as_rotvec() @ axes)


def head_driver(character: Character, placement: Placement, shares: Shares) -> HeadDriver:
    """From turns and shifts (f, 3) in head space to curves, for a placement of the resting character in the world.

    A head on bones moves on top of any animation that those have, and only turns unless it `translates`.
    """

    def drive(turns: Rotation, shifts: Floats, translates: bool) -> Curves:
        in_world = turns.as_rotvec() @ placement.rotation.T
        travel = placement.apply(shifts) - placement.pivot
        if not shares:
            turn = Rotation.from_rotvec(in_world)
            return merged([_object_curves(root, placement.pivot, turn, travel) for root in character.roots])
        bones = [armature.pose.bones[name] for armature, name in shares]
        parts = []
        slider = next((bone for bone in reversed(bones) if _slides(bone)), None) if translates else None
        for bone, share in zip(bones, shares.values(), strict=True):
            axes = rest_matrix(bone.id_data) @ bone.bone.matrix_local
            parts.append(rotation_curves(bone, _in_axes_of(axes, Rotation.from_rotvec(share * in_world))))
            if bone == slider:  # the neck's turn has turned the head's axes
                carried = Rotation.from_rotvec((1 - share) * in_world * (bone == bones[-1]))
                own = axes if bone.bone.use_local_location else rest_matrix(bone.id_data)
                local = carried.apply(travel, inverse=True) @ np.array(own.inverted_safe())[:3, :3].T
                parts.append(vector_curves(bone, "location", local))
        curves = {replace(channel, adds=True): values for channel, values in merged(parts).items()}
        for root in character.roots if translates and slider is None else ():
            curves |= _object_curves(root, placement.pivot, Rotation.identity(len(travel)), travel)
        return curves

    return drive


def _slides(bone: PoseBone) -> bool:
    return not (bone.bone.use_connect or any(bone.lock_location))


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
