"""A copy of a character that any exporter understands: plain meshes and bones, with a key for each frame from 0."""

from dataclasses import replace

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
from .shapes import plain_copy, stand_in

STILL = 1e-6  # a channel that changes by less needs no curve
SKINNING = "use_vertex_groups", "use_bone_envelopes", "use_deform_preserve_volume"


def make_puppet(recording: Recording, scene: Scene, scale: float, is_bare: bool) -> tuple[dict[Object, Object], Curves]:
    """The copy of each object, in the scene, which must be the current one; and their curves.

    `scale` changes the unit, and leaves the objects' own scales as they are. `is_bare` gives stand-ins for the meshes.
    """
    copy_of = stand_in if is_bare else plain_copy
    copies = {
        item: _bare_armature(item, scene) if item.type == "ARMATURE" else copy_of(item, scene)
        for item in recording.worlds
    }
    if scale != 1:
        recording = _in_other_units(recording, list(copies.values()), scale)
    bpy.context.view_layer.update()  # which gives the armatures their poses
    curves: Curves = {}
    for item, copy in copies.items():
        _skin(item, copies)
        to_parent = np.linalg.pinv(_attach(item, copies, recording))
        curves |= _transform_curves(copy, to_parent @ recording.worlds[item])
        if item in recording.poses:
            curves |= _bone_curves(item, copy, recording.poses[item])
        if item in recording.weights and (keys := copy.data.shape_keys):
            for block, values in zip(keys.key_blocks[1:], recording.weights[item].T[1:], strict=True):
                curves[Channel(keys, block.path_from_id("value"), 0, block.name)] = values
    return copies, curves


def _in_other_units(recording: Recording, copies: list[Object], scale: float) -> Recording:
    for copy in copies:
        options = {"shape_keys": True} if copy.type == "MESH" else {}
        copy.data.transform(Matrix.Scale(scale, 4), **options)
    factors = np.ones((4, 4))
    factors[:3, 3] = scale
    worlds = {item: own * factors for item, own in recording.worlds.items()}
    return replace(recording, worlds=worlds, poses={item: own * factors for item, own in recording.poses.items()})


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
    if (parent := child.parent or _free_armature(item, copies)) is None:
        return np.eye(4)
    copy = copies[item]
    copy.parent = copies[parent]
    if child.parent is None or child.parent_type != "BONE" or child.parent_bone not in parent.pose.bones:
        return recording.worlds[parent]
    copy.parent_type = "BONE"
    copy.parent_bone = child.parent_bone
    tail = np.array(Matrix.Translation((0, copies[parent].data.bones[child.parent_bone].length, 0)))
    return recording.worlds[parent] @ recording.poses[parent][:, parent.pose.bones.find(child.parent_bone)] @ tail


def _free_armature(item: Object, copies: dict[Object, Object]) -> Object | None:
    """The one that skins it, unless that has a parent. USD and glTF want a skinned mesh under its armature."""
    rig = item.find_armature()
    return rig if rig in copies and rig.parent is None else None


def _bone_curves(item: Object, copy: Object, poses: Floats) -> Curves:
    """A bone's pose is its parent's, times its rest in the parent's space, times what is keyed."""
    rests = dict(zip(copy.data.bones.keys(), matrices(copy.data.bones, "matrix_local").astype(float), strict=True))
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


def key(curves: Curves, as_drivers: bool) -> None:
    """In actions, or in drivers whose curves map the frame to the value."""
    moving = {(channel.owner, channel.path) for channel, values in curves.items() if _needs_a_curve(channel, values)}
    holders = {}
    for channel, values in curves.items():
        set_value(channel.owner, channel.path, channel.index, float(values[0]))
        if (channel.owner, channel.path) not in moving:
            continue
        if as_drivers:
            curve = _driven_by_frame(channel)
        else:
            if channel.owner not in holders:
                holders[channel.owner] = new_holder(bpy.data.actions.new("FaceDef Export"), channel.owner)
                strips.give(channel.owner.animation_data_create(), holders[channel.owner])
            curve = holders[channel.owner].fcurves.new(channel.path, index=channel.index)
        set_keys(curve, Keys.linear(np.arange(len(values), dtype=float), values))


def _needs_a_curve(channel: Channel, values: Floats) -> bool:
    """An expression that is held must be in the animation too, which may play on a mesh from another file."""
    return bool(np.ptp(values) > STILL or (channel.owner.id_type == "KEY" and abs(values[0]) > STILL))


def _driven_by_frame(channel: Channel) -> bpy.types.FCurve:
    curve = channel.owner.animation_data_create().drivers.new(channel.path, index=channel.index)
    curve.driver.expression = "frame"
    curve.driver.type = "SCRIPTED"
    return curve
