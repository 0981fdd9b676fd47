"""The bone controls of a face: which channels an animator would key, and what each does to the mesh."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import bmesh
import numpy as np
from bpy.types import Object, PoseBone
from scipy.spatial.transform import Rotation

from facedef.binding.binding import Binding
from facedef.common.arrays import Floats
from facedef.controls.bones import Pose
from facedef.controls.names import words

from ...common.arrays import read, transformed
from ...common.curves import Curves, rotation_curves, vector_curves
from ...common.ownership import taken_channels
from ..armature import MECHANISM, bone_named, is_rigify
from ..body import Body
from ..probe import evaluated, probe
from ..rest_pose import rest_matrix

FACE_BOX = np.array([[-0.13, -0.11, -0.03], [0.13, 0.13, 0.6]])  # head space; eye targets float far in front
NEAR_FACE = 0.19  # a control further forward than this is such a target
TURN_REACH, SHIFT_REACH, TARGET_REACH = 0.9, 0.02, 0.15  # radians, and metres in head space
SECONDARY_COST = 3.0  # Rigify's secondary controls are for last touches, so they are left free where possible
_ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}


@dataclass(frozen=True)
class BoneChannel:
    bone: str
    turns: bool  # or else shifts
    axis: int
    low: float
    high: float
    reach: float
    cost: float


def _limits(bone: PoseBone, turns: bool, axis: str) -> tuple[float, float]:
    low, high = -1e9, 1e9
    for limit in bone.constraints:
        if (
            limit.type == ("LIMIT_ROTATION" if turns else "LIMIT_LOCATION")
            and limit.enabled
            and limit.owner_space == "LOCAL"
        ):
            if getattr(limit, f"use_limit_{axis}" if turns else f"use_min_{axis}"):
                low = max(low, getattr(limit, f"min_{axis}"))
            if getattr(limit, f"use_limit_{axis}" if turns else f"use_max_{axis}"):
                high = min(high, getattr(limit, f"max_{axis}"))
    return min(low, 0), max(high, 0)


def _controls(armature: Object) -> list[PoseBone]:
    """Rigify's controls, or any other rig's bones. Never what carries the whole head."""
    head = bone_named(armature, "head")
    carriers = {head, bone_named(armature, "neck"), *(head.parent_recursive if head else ())}
    bones = [bone for bone in armature.pose.bones if bone not in carriers]
    if is_rigify(armature):
        return [bone for bone in bones if bone.custom_shape and not _groups(bone) & {"tweak", *MECHANISM}]
    return [bone for bone in bones if bone.custom_shape or not bone.name.startswith(("MCH-", "ORG-"))]


def _groups(bone: PoseBone) -> set[str]:
    return {word for group in bone.bone.collections for word in words(group.name)}


def bone_channels(body: Body, binding: Binding) -> list[BoneChannel]:
    armature = body.character.armature
    if armature is None:
        return []
    placement, matrix = body.to_world.after(binding.placement), rest_matrix(armature)
    taken = {path for path, _ in taken_channels(armature)}
    channels = []
    for bone in _controls(armature):
        place = placement.undo(transformed(matrix, np.array(bone.bone.head_local)))
        if (place < FACE_BOX[0]).any() or (place > FACE_BOX[1]).any():
            continue
        shift = (TARGET_REACH if place[2] > NEAR_FACE else SHIFT_REACH) * placement.scale / abs(matrix.median_scale)
        cost = SECONDARY_COST if "secondary" in _groups(bone) else 1.0
        kinds = [(True, _ROTATIONS.get(bone.rotation_mode, "rotation_euler"), bone.lock_rotation, TURN_REACH)]
        if is_rigify(armature) and bone.name != "jaw_master":  # its other controls are dragged
            kinds = []
        kinds += [] if bone.bone.use_connect else [(False, "location", bone.lock_location, shift)]
        for turns, name, locks, reach in kinds:
            for axis in range(3):
                low, high = _limits(bone, turns, "xyz"[axis])
                if not locks[axis] and high > low and bone.path_from_id(name) not in taken:
                    channels.append(BoneChannel(bone.name, turns, axis, low, high, reach, cost))
    return channels


def _by_bone(channels: list[BoneChannel], values: Floats) -> dict[tuple[str, bool], Floats]:
    """(..., 3) angles or shifts of each bone that values (..., channels) move."""
    vectors: dict[tuple[str, bool], Floats] = {}
    for index in np.flatnonzero(np.atleast_2d(values).any(axis=0)):
        channel = channels[index]
        vector = vectors.setdefault((channel.bone, channel.turns), np.zeros((*values.shape[:-1], 3)))
        vector[..., channel.axis] = values[..., index]
    return vectors


def _keep_only(item: Object, vertices: Floats) -> None:
    """Leave a copy with just the vertices that are measured, so that it is quick to pose."""
    mesh, kept = bmesh.new(), set(vertices.tolist())
    mesh.from_mesh(item.data)
    bmesh.ops.delete(mesh, geom=[vertex for vertex in mesh.verts if vertex.index not in kept])
    mesh.to_mesh(item.data)
    mesh.free()


@contextmanager
def posing(body: Body, binding: Binding, channels: list[BoneChannel]) -> Iterator[Pose]:
    """A function that poses a copy of the character, and reads the samples."""
    samples, placement = binding.samples, body.to_world.after(binding.placement)
    found = [(piece.item, *piece.among(samples.vertices)) for piece in body.pieces]
    # Mirror images have no vertices of their own to read, so they count as unmoved.
    found = [(item, chosen[real == 0], own[real == 0], real) for item, chosen, own, real in found if (real == 0).any()]
    with probe(body.character.armature, [item for item, *_ in found]) as (rig, copies):
        for copy, (_, _, own, _) in zip(copies, found, strict=True):
            _keep_only(copy, own)
        orders = [np.unique(own, return_inverse=True)[1] for _, _, own, _ in found]
        for bone in rig.pose.bones:
            if bone.rotation_mode in _ROTATIONS:
                bone.rotation_mode = "XYZ"

        def places() -> Floats:
            points = np.zeros((len(samples.vertices), 3))
            for copy, (_, chosen, _, _), order in zip(copies, found, orders, strict=True):
                posed = evaluated(copy)
                points[chosen] = transformed(posed.matrix_world, read(posed.data.vertices, "co"))[order]
            return points

        rest = places()

        def pose(values: Floats) -> Floats:
            vectors = _by_bone(channels, values)
            for (name, turns), vector in vectors.items():
                setattr(rig.pose.bones[name], "rotation_euler" if turns else "location", vector)
            moves = (places() - rest) @ placement.rotation / placement.scale
            for name, turns in vectors:
                setattr(rig.pose.bones[name], "rotation_euler" if turns else "location", (0, 0, 0))
            return samples.readings(moves[None])[0]

        yield pose


def bone_curves(armature: Object, channels: list[BoneChannel], values: Floats) -> Curves:
    """For values (frames, channels), each bone's curves in its own rotation mode."""
    curves: Curves = {}
    for (name, turns), vectors in _by_bone(channels, values).items():
        bone = armature.pose.bones[name]
        if turns and bone.rotation_mode in _ROTATIONS:
            curves |= rotation_curves(bone, Rotation.from_euler("xyz", vectors))
        else:
            own = vector_curves(bone, "rotation_euler" if turns else "location", vectors)
            curves |= {channel: column for channel, column in own.items() if column.any()}
    return curves
