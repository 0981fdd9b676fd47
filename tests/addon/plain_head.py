"""The tracker's head in Blender. It is light and has no bones, so most tests make their characters of it."""

import bpy
import numpy as np

from facedef.common import arkit
from facedef.model.head import MATERIALS
from facedef.model.tongue import UP_NAME
from facedef_addon.character.builtin import materials
from facedef_addon.character.builtin.head import NAME
from facedef_addon.common.arrays import HEAD_TO_BLENDER, write

from .. import acting


def add_head(context):
    head = acting.head()
    axes = HEAD_TO_BLENDER.T / context.scene.unit_settings.scale_length
    mesh = bpy.data.meshes.new(NAME)
    mesh.from_pydata((head.vertices @ axes).tolist(), [], head.quads.tolist(), shade_flat=False)
    colours = materials.linear(head.colours)
    materials.paint(mesh, colours)
    for index, name in enumerate(MATERIALS):
        own = head.quads[head.materials == index].ravel()
        mesh.materials.append(materials.material(name, np.median(colours[own], axis=0)))
    write(mesh.polygons, "material_index", head.materials, np.int32)
    item = bpy.data.objects.new(NAME, mesh)
    item.location = context.scene.cursor.location
    context.collection.objects.link(item)
    item.shape_key_add(name="Basis")
    for name, shape in [*zip(arkit.NAMES, head.shapes, strict=True), (UP_NAME, head.tongue_up())]:
        key = item.shape_key_add(name=name, from_mix=False)
        key.value = 0
        key.slider_max = 2
        write(key.points, "co", (head.vertices + shape) @ axes)
    context.view_layer.update()
    return item
