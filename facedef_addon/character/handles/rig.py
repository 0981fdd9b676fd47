"""The handles' armature. It is an object of its own on the head, so the character's rig stays as it is."""

from contextlib import ExitStack

import bpy
import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix

from facedef.binding.template import template
from facedef.common.arrays import Floats
from facedef.common.units import MM
from facedef.controls.handles import AXES, HANDLES, TARGET

from ...common.curves import Channel
from ...properties.layer import STRONGEST
from ..armature import editing
from ..controls.head.head import Head
from ..rest_pose import parent_matrix

ROLE = "facedef_handle"  # on a bone: its name in HANDLES, which outlives a rename
OFF_SKIN = 6 * MM
COLOURS = {"L": (0.1, 0.65, 1.0), "R": (1.0, 0.2, 0.2), "": (1.0, 0.9, 0.1)}  # brighter than Blender's, to show on skin
SELECTED = 0.6, 1.0, 0.6
ACTIVE = 1.0, 1.0, 1.0
SHOWN = "Face Controls"  # the bones' collections
UNUSED = "Unused"
RING_POINTS = 20


def bones_of(rig: Object) -> dict[str, PoseBone]:
    return {bone.bone[ROLE]: bone for bone in rig.pose.bones if ROLE in bone.bone}


def channel_of(bone: PoseBone, part: int | str) -> Channel:
    """Of an axis of its location, or of one of its properties."""
    if isinstance(part, int):
        return Channel(bone.id_data, bone.path_from_id("location"), part, bone.name)
    return Channel(bone.id_data, f'{bone.path_from_id()}["{part}"]', 0, part)


def add_rig(head: Head, undo: ExitStack) -> Object:
    owner = head.body.character.owner
    name = f"{owner.name} Face Controls"
    rig = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    ring = _ring()
    undo.callback(bpy.data.batch_remove, [rig, rig.data, ring, ring.data])
    collections = (each for each in owner.users_collection if not (each.library or each.override_library))
    shown = next(collections, None) if owner.visible_get() else None
    (shown or bpy.context.scene.collection).objects.link(rig)
    rig.show_in_front = True
    rig.lock_location = rig.lock_rotation = rig.lock_scale = True, True, True
    _add_bones(rig, head.binding.landmarks if head.binding else template().marks)
    for role, bone in bones_of(rig).items():
        _dress(bone, role, ring)
    _attach(rig, head)
    rig.facedef.handles_of = owner
    undo.callback(setattr, owner.facedef, "handles", None)
    owner.facedef.handles = rig
    return rig


def remove_rig(rig: Object) -> None:
    shapes = {bone.custom_shape for bone in rig.pose.bones} - {None}
    bpy.data.batch_remove([rig, rig.data])
    unused = [each for each in shapes if not each.users]
    bpy.data.batch_remove([*unused, *(each.data for each in unused if each.data and each.data.users == 1)])


def show_only(rig: Object, roles: set[str]) -> None:
    """The others move nothing on this character."""
    groups = rig.data.collections
    for role, bone in bones_of(rig).items():
        wanted, other = (SHOWN, UNUSED) if role in roles else (UNUSED, SHOWN)
        if wanted in groups and other in groups:
            groups[other].unassign(bone.bone)
            groups[wanted].assign(bone.bone)


def _ring() -> Object:
    angles = np.linspace(0, 2 * np.pi, RING_POINTS, endpoint=False)
    mesh = bpy.data.meshes.new("FaceDef Handle")
    edges = [(index - 1, index % RING_POINTS) for index in range(1, RING_POINTS + 1)]
    mesh.from_pydata(np.c_[np.cos(angles), np.sin(angles), 0 * angles].tolist(), edges, [])
    return bpy.data.objects.new(mesh.name, mesh)


def _add_bones(rig: Object, landmarks: Floats) -> None:
    """They point up, so that their axes are those of head space on both sides, as mirror posing needs."""
    with editing(rig):
        for role, handle in HANDLES.items():
            bone = rig.data.edit_bones.new(role)
            place = landmarks[list(handle.landmarks)].mean(axis=0) + np.array(handle.shift) * MM + [0, 0, OFF_SKIN]
            bone.head = place
            bone.tail = place + np.array([0, handle.radius * MM, 0])
            bone.use_deform = False
            bone.parent = rig.data.edit_bones[TARGET] if role.startswith("eye.") else None
            bone[ROLE] = role
    rig.data.collections.new(SHOWN)
    rig.data.collections.new(UNUSED).is_visible = False


def _dress(bone: PoseBone, role: str, ring: Object) -> None:
    """It can be pulled only where that does something."""
    bone.custom_shape = ring
    bone.custom_shape_scale_xyz = 1, 0.3 if role == TARGET else 1, 1
    bone.custom_shape_wire_width = 3
    bone.bone.color.palette = "CUSTOM"
    bone.bone.color.custom.normal = COLOURS[role.partition(".")[2]]
    bone.bone.color.custom.select = SELECTED
    bone.bone.color.custom.active = ACTIVE
    bone.rotation_mode = "XYZ"
    bone.lock_rotation = bone.lock_scale = True, True, True
    axes = {axis.index: axis for axis in AXES if (role, axis.index) in axis.places}
    bone.lock_location = [index not in axes for index in range(3)]
    limit = bone.constraints.new("LIMIT_LOCATION")
    limit.owner_space = "LOCAL"
    limit.use_transform_limit = True
    for index, axis in axes.items():
        for end, sign, name in (("min", -1, axis.back), ("max", 1, axis.forth)):
            most = 1.0 if name.startswith(("eyeBlink", "eyeLook")) else STRONGEST * bool(name)
            setattr(limit, f"use_{end}_{'xyz'[index]}", True)
            setattr(limit, f"{end}_{'xyz'[index]}", sign * most * axis.travel * MM)
    for axis in (axis for axis in AXES if axis.is_paired and axis.handle == role):
        add_dial(bone, str(axis.tension[1]), f"{axis.forth} and {axis.back} at once")


def add_dial(bone: PoseBone, name: str, description: str) -> None:
    if name not in bone:
        bone[name] = 0.0
        bone.id_properties_ui(name).update(min=0.0, max=STRONGEST, default=0.0, description=description)


def _attach(rig: Object, head: Head) -> None:
    placement, shares = head.rest()
    if shares:
        rig.parent, rig.parent_bone = list(shares)[-1]
        rig.parent_type = "BONE"
    else:
        rig.parent = head.body.character.owner
    to_world = Matrix.Translation(placement.pivot) @ Matrix((placement.scale * placement.rotation).tolist()).to_4x4()
    rig.matrix_parent_inverse = parent_matrix(rig).inverted_safe() @ to_world
