"""The bones on which the built-in head's eyes turn. Its eyeLook keys drive them.

Their armature is a part of the head, which stays the object that FaceDef and scripts work on.
It follows by a constraint, since exporters cannot write a mesh that is its own armature's parent.
"""

import bpy
import numpy as np
from bpy.types import Object

from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.model.character import builtin_character

from ..armature import editing
from ..selection import head_of_eyes

NAME = "FaceDef Eyes"
LENGTH = 0.01  # metres, of a bone
# A bone points up, so its X pitches and its Y yaws. Each is a column of arkit.gaze_matrix.
TURNS = {0: 1, 1: 0}


def add_eye_rig(item: Object, axes: Floats) -> Object:
    """`axes` (3, 3) take head space to the object's."""
    character = builtin_character()
    rig = bpy.data.objects.new(NAME, bpy.data.armatures.new(NAME))
    item.users_collection[0].objects.link(rig)
    rig.constraints.new("COPY_TRANSFORMS").target = item
    rig.lock_location = rig.lock_rotation = rig.lock_scale = True, True, True
    rig.facedef.turns_eyes = True
    names = [f"eye.{side[0]}" for side in arkit.SIDES]
    with editing(rig):
        for name, centre in zip(names, character.eye_centres, strict=True):
            bone = rig.data.edit_bones.new(name)
            bone.head = centre @ axes
            bone.tail = (centre + np.array([0, LENGTH, 0])) @ axes
            bone.align_roll(axes[2])
    for eye, (name, side) in enumerate(zip(names, arkit.SIDES, strict=True)):
        item.vertex_groups.new(name=name).add(character.part(f"{side} Eye").tolist(), 1, "REPLACE")
        _drive(rig.pose.bones[name], item.data.shape_keys, arkit.gaze_matrix()[:, eye])
    item.modifiers.new(NAME, "ARMATURE").object = rig
    return rig


def _drive(bone: bpy.types.PoseBone, keys: bpy.types.Key, angles: Floats) -> None:
    bone.rotation_mode = "XYZ"
    for axis, column in TURNS.items():
        driver = bone.driver_add("rotation_euler", axis).driver
        driver.expression = ""
        for index in np.flatnonzero(angles[:, column]):
            variable = driver.variables.new()
            variable.name = arkit.NAMES[index]
            variable.targets[0].id_type = "KEY"
            variable.targets[0].id = keys
            variable.targets[0].data_path = keys.key_blocks[variable.name].path_from_id("value")
            driver.expression += f"{angles[index, column]:+.6f}*{variable.name}"


def give_copies_their_own(meshes: list[Object]) -> None:
    """A head that was duplicated without its bones would have its eyes turned by the original's."""
    for item in meshes:
        for modifier in (each for each in item.modifiers if each.type == "ARMATURE" and each.object):
            if head_of_eyes(modifier.object) not in (item, None):
                modifier.object = rig = modifier.object.copy()
                item.users_collection[0].objects.link(rig)
                next(each for each in rig.constraints if each.type == "COPY_TRANSFORMS").target = item
                drivers = rig.animation_data.drivers if rig.animation_data else ()
                for variable in (variable for curve in drivers for variable in curve.driver.variables):
                    if variable.targets[0].id_type == "KEY":
                        variable.targets[0].id = item.data.shape_keys
