"""A copy of a character that any exporter understands: plain meshes and bones, with a key for each frame from 0."""

import bpy
import numpy as np
from bpy.types import Object, Scene
from mathutils import Matrix
from scipy.spatial.transform import Rotation

from facedef.common.arrays import Floats
from facedef.controls.bezier import Keys

from ..animation.writing import strips
from ..common.curves import Channel, Curves, new_holder, rotation_curves, set_keys, set_value, vector_curves
from .recording import Recording, matrices
from .shapes import plain_copy

STILL = 1e-6  # a channel that changes by less needs no curve
SKINNING = "use_vertex_groups", "use_bone_envelopes", "use_deform_preserve_volume"


def make_puppet(recording: Recording, scene: Scene) -> dict[Object, Object]:
    """The copy of each object, in the scene, which must be the current one."""
    copies = {
        item: _bare_armature(item, scene) if item.type == "ARMATURE" else plain_copy(item, scene)
        for item in recording.worlds
    }
    bpy.context.view_layer.update()  # which gives the armatures their poses
    curves: Curves = {}
    for item, copy in copies.items():
        _skin(item, copies)
        to_parent = np.linalg.pinv(_attach(item, copies, recording))
        curves |= _transform_curves(copy, to_parent @ recording.worlds[item])
        if item in recording.poses:
            curves |= _bone_curves(item, copy, recording.poses[item])
        if item in recording.weights and (keys := copy.data.shape_keys):
            for key, values in zip(keys.key_blocks[1:], recording.weights[item].T[1:], strict=True):
                curves[Channel(keys, key.path_from_id("value"), 0, key.name)] = values
    _key(curves)
    return copies


def _bare_armature(item: Object, scene: Scene) -> Object:
    """Without constraints and drivers, and with bones that inherit all of their parents' motion."""
    copy = bpy.data.objects.new(item.name, item.data.copy())
    copy.data.animation_data_clear()
    copy.data.pose_position = "POSE"
    for bone in copy.data.bones:
        bone.use_inherit_rotation = True
        bone.inherit_scale = "FULL"
        bone.use_local_location = True
        bone.use_relative_parent = False
    scene.collection.objects.link(copy)
    return copy


def _skin(item: Object, copies: dict[Object, Object]) -> None:
    for own in (each for each in item.modifiers if each.type == "ARMATURE" and each.show_viewport):
        modifier = copies[item].modifiers.new(own.name, "ARMATURE")
        modifier.object = copies.get(own.object)
        for name in SKINNING:
            setattr(modifier, name, getattr(own, name))
    if item.parent_type == "ARMATURE" and item.parent in copies:  # the old way to skin a mesh
        copies[item].modifiers.new("Armature", "ARMATURE").object = copies[item.parent]


def _attach(item: Object, copies: dict[Object, Object], recording: Recording) -> Floats:
    """Give a copy the nearest parent that is exported too. Gives (f, 4, 4) from that parent's space to the world."""
    child = item
    while child.parent and child.parent not in copies:
        child = child.parent
    if (parent := child.parent) is None:
        return np.eye(4)
    copy = copies[item]
    copy.parent = copies[parent]
    if child.parent_type != "BONE" or child.parent_bone not in parent.pose.bones:
        return recording.worlds[parent]
    copy.parent_type = "BONE"
    copy.parent_bone = child.parent_bone
    tail = np.array(Matrix.Translation((0, parent.data.bones[child.parent_bone].length, 0)))
    return recording.worlds[parent] @ recording.poses[parent][:, parent.pose.bones.find(child.parent_bone)] @ tail


def _bone_curves(item: Object, copy: Object, poses: Floats) -> Curves:
    """A bone's pose is its parent's, times its rest in the parent's space, times what is keyed."""
    rests = dict(zip(item.data.bones.keys(), matrices(item.data.bones, "matrix_local").astype(float), strict=True))
    posed = dict(zip(item.pose.bones.keys(), poses.swapaxes(0, 1).astype(float), strict=True))
    curves: Curves = {}
    for bone in copy.pose.bones:
        unkeyed = rests[bone.name]
        if bone.parent:
            unkeyed = posed[bone.parent.name] @ np.linalg.inv(rests[bone.parent.name]) @ unkeyed
        curves |= _transform_curves(bone, np.linalg.pinv(unkeyed) @ posed[bone.name])
    return curves


def _transform_curves(holder: Object | bpy.types.PoseBone, bases: Floats) -> Curves:
    """For matrices (f, 4, 4). A shear is lost, as it is in every exchange format."""
    linear = bases[:, :3, :3]
    scales = np.linalg.norm(linear, axis=1) * np.where(np.linalg.det(linear) < 0, -1, 1)[:, None]
    is_flat = np.abs(np.linalg.det(linear)) < 1e-20
    axes = np.where(is_flat[:, None, None], np.eye(3), linear / np.where(scales == 0, 1, scales)[:, None])
    holder.rotation_mode = "QUATERNION"
    return (
        vector_curves(holder, "location", bases[:, :3, 3])
        | rotation_curves(holder, Rotation.from_matrix(axes))
        | vector_curves(holder, "scale", scales)
    )


def _key(curves: Curves) -> None:
    moving = {(channel.owner, channel.path) for channel, values in curves.items() if np.ptp(values) > STILL}
    holders = {}
    for channel, values in curves.items():
        set_value(channel.owner, channel.path, channel.index, float(values[0]))
        if (channel.owner, channel.path) in moving:
            if channel.owner not in holders:
                holders[channel.owner] = new_holder(bpy.data.actions.new("FaceDef Export"), channel.owner)
                strips.give(channel.owner.animation_data_create(), holders[channel.owner])
            curve = holders[channel.owner].fcurves.new(channel.path, index=channel.index)
            set_keys(curve, Keys.linear(np.arange(len(values), dtype=float), values))
