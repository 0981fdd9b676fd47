"""Adding the built-in head to a scene."""

from dataclasses import replace

import bpy
import numpy as np

from facedef.binding.binding import Binding
from facedef.binding.placement import Placement
from facedef.common.arrays import Floats
from facedef.formats.binding import builtin_binding
from facedef.model.character import KEYS, MATERIALS, builtin_character

from ...common.arrays import HEAD_TO_BLENDER, write
from ...common.placing import clear_place
from ...properties.layer import STRONGEST
from ..controls.corrective_keys import drive_correctives
from ..selection import head_of_eyes
from . import materials
from .eyes import add_eye_rig

NAME = "FaceDef Head"
RADIUS = 0.2  # metres


def _mesh(places: Floats) -> bpy.types.Mesh:
    character = builtin_character()
    mesh = bpy.data.meshes.new(NAME)
    mesh.vertices.add(len(places))
    mesh.loops.add(len(character.corners))
    mesh.polygons.add(len(character.sizes))
    write(mesh.vertices, "co", places)
    write(mesh.loops, "vertex_index", character.corners, np.int32)
    write(mesh.polygons, "loop_start", np.cumsum(character.sizes) - character.sizes, np.int32)
    write(mesh.polygons, "material_index", character.materials, np.int32)
    mesh.update(calc_edges=True)
    materials.paint(mesh, materials.linear(character.colours))
    for index, name in enumerate(MATERIALS):
        mesh.materials.append(materials.material(name, materials.linear(character.colour_of(index))))
    return mesh


def add_head(context: bpy.types.Context, clear: bool = False) -> bpy.types.Object:
    """A life-size head with all its keys, at the 3D cursor; if `clear`, beside what is there."""
    character = builtin_character()
    metre = 1 / context.scene.unit_settings.scale_length
    axes = HEAD_TO_BLENDER.T * metre
    item = bpy.data.objects.new(NAME, _mesh(character.vertices @ axes))
    item.location = clear_place(context, RADIUS * metre) if clear else context.scene.cursor.location
    context.collection.objects.link(item)
    item.shape_key_add(name="Basis")
    keys = {}
    for name, shape in zip(KEYS, character.shapes, strict=True):
        keys[name] = key = item.shape_key_add(name=name, from_mix=False)
        key.value = 0
        key.slider_max = STRONGEST
        write(key.points, "co", (character.vertices + shape) @ axes)
    drive_correctives(keys)
    add_eye_rig(item, axes)
    context.view_layer.update()
    return item


def binding_of_head(context: bpy.types.Context) -> Binding:
    """It comes bound."""
    binding = builtin_binding()
    to_object = Placement(1 / context.scene.unit_settings.scale_length, HEAD_TO_BLENDER, np.zeros(3))
    return replace(binding, placement=to_object.after(binding.placement), markers=to_object.apply(binding.markers))


def remove_head(item: bpy.types.Object) -> None:
    rigs = [block for rig in bpy.data.objects if head_of_eyes(rig) == item for block in (rig, rig.data)]
    bpy.data.batch_remove([item, item.data, *item.data.materials, *rigs])
