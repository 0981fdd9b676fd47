"""Curves that turn a character's head: on its head and neck bones, or else on the whole object."""

from typing import Any

import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix
from scipy.spatial.transform import Rotation

from facedef import FaceDefError
from facedef.arrays import Floats
from facedef.geometry.rigid import nearest_rotation
from facedef.retarget.names import words
from facedef.retarget.placement import Placement

from .actions import Channel, Curves
from .arrays import transformed
from .probe import evaluated, probe
from .rest_pose import moves_head, parent_matrix, rest_matrix
from .selection import Character

NECK_SHARE = 0.35  # of the head's turn
MECHANISM = ("mch", "org", "def")  # Rigify's prefixes for bones that an animator never touches


def bone_named(armature: Object | None, part: str) -> PoseBone | None:
    """The control called `head`, `mixamorig:Head`, `J_Bip_C_Head`, `neck01` and the like."""

    def is_part(name: str) -> bool:
        parts = [word for word in words(name) if not word.isdigit() and word not in ("x", "jnt", "joint", "bone")]
        return bool(parts) and parts[-1] == part and not {"left", "right", "fore", "tweak"} & set(parts)

    bones = [bone for bone in armature.pose.bones if is_part(bone.name)] if armature else []
    return min(bones, key=lambda b: (words(b.name)[0] in MECHANISM, len(b.name), len(b.parent_recursive)), default=None)


def rotation_curves(holder: Any, turns: Rotation, prefix: str = "") -> Curves:
    """Curves for a bone or an object in its own rotation mode, without flips between frames."""
    mode = holder.rotation_mode
    if mode == "QUATERNION":
        name, values = "rotation_quaternion", np.roll(turns.as_quat(), 1, axis=1)
        flips = np.cumprod(np.copysign(1, np.r_[values[0, 0], (values[1:] * values[:-1]).sum(axis=1)]))
        values = values * flips[:, None]
    elif mode == "AXIS_ANGLE":
        angles = turns.magnitude()[:, None]
        name, values = "rotation_axis_angle", np.c_[angles, turns.as_rotvec() / angles.clip(1e-9)]
    else:
        name, values = "rotation_euler", np.unwrap(turns.as_euler(mode.lower()), axis=0)[:, np.argsort(list(mode))]
    return vector_curves(holder, prefix + name, values)


def vector_curves(holder: Any, name: str, values: Floats) -> Curves:
    path = holder.path_from_id(name)
    return {Channel(holder.id_data, path, index, holder.name): column for index, column in enumerate(values.T)}


def _in_axes_of(matrix: Any, turns: Rotation) -> Rotation:
    """Turns in the world, as they are in the space that a matrix takes to the world. It may mirror."""
    linear = np.array(matrix)[:3, :3]
    return Rotation.from_matrix(nearest_rotation(np.linalg.inv(linear) @ turns.as_matrix() @ linear))


def _follows(armature: Object, head: PoseBone, neck: PoseBone) -> bool:
    """Whether the head turns with the neck. Rigify's does not, unless its Head Follow is raised."""
    if not any(bone.constraints for bone in (head, *head.parent_recursive)):
        return neck in head.parent_recursive and head.bone.use_inherit_rotation
    with probe(armature, []) as (copy, _):
        before = evaluated(copy).pose.bones[head.name].matrix.to_quaternion()
        copy.pose.bones[neck.name].matrix_basis = Matrix.Rotation(0.2, 4, "X")
        return before.rotation_difference(evaluated(copy).pose.bones[head.name].matrix.to_quaternion()).angle > 0.1


def head_curves(character: Character, placement: Placement, turns: Rotation) -> Curves:
    """For turns in head space, and a placement of the resting character in the world."""
    in_world = Rotation.from_matrix(placement.rotation @ turns.as_matrix() @ placement.rotation.T)
    armature = character.armature
    head, neck = bone_named(armature, "head"), bone_named(armature, "neck")
    if armature is None or head is None:
        return {
            channel: values
            for root in character.roots
            for channel, values in _object_curves(root, placement.pivot, in_world).items()
        }
    shares = {head: 1.0}
    if neck and not any(neck.lock_rotation):
        shares = {neck: NECK_SHARE, head: 1 - NECK_SHARE * _follows(armature, head, neck)}
    curves: Curves = {}
    for bone, share in shares.items():
        part = Rotation.from_rotvec(share * in_world.as_rotvec())
        curves |= rotation_curves(bone, _in_axes_of(rest_matrix(armature) @ bone.bone.matrix_local, part))
    return curves


def _object_curves(item: Object, pivot: Floats, turns: Rotation) -> Curves:
    """On the delta transforms, so that the user can still place and animate the object."""
    has_deltas = any(item.delta_location) or any(item.delta_rotation_euler) or item.delta_rotation_quaternion.angle
    if item.rotation_mode == "AXIS_ANGLE" or (has_deltas and not moves_head(item)):
        cause = "apply its delta transforms" if has_deltas else "set its rotation mode to Euler or Quaternion"
        raise FaceDefError(f"To turn {item.name} with the head, {cause}; or switch Head Motion off.")
    parent = parent_matrix(item)
    turns = _in_axes_of(parent, turns)
    arm = np.array(item.location) - transformed(parent.inverted_safe(), pivot)
    return rotation_curves(item, turns, "delta_") | vector_curves(item, "delta_location", turns.apply(arm) - arm)
