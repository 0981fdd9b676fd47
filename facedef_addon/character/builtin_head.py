"""Adding the built-in head to a scene."""

import bpy
import numpy as np

from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.model.head import MATERIALS, builtin_head
from facedef.model.tongue import UP_NAME

from ..common.arrays import HEAD_TO_BLENDER, write
from ..common.placing import clear_place
from ..properties.layer import STRONGEST

NAME = "FaceDef Head"
RADIUS = 0.2  # metres
COLOUR = "Colour"  # the attribute
ROUGHNESS = {"Skin": 0.55, "Lips": 0.4, "Brows": 0.8, "Sclera": 0.08, "Iris": 0.08, "Pupil": 0.08}
WET = 0.3  # the roughness of everything in the mouth


def _linear(srgb: Floats) -> Floats:
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def _material(name: str, colour: Floats) -> bpy.types.Material:
    material = bpy.data.materials.new(f"FaceDef {name}")
    material.diffuse_color = (*colour, 1)
    material.roughness = ROUGHNESS.get(name, WET)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    nodes = material.node_tree.nodes
    shader = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Roughness"].default_value = material.roughness
    paint = nodes.new("ShaderNodeVertexColor")
    paint.layer_name = COLOUR
    paint.location = (shader.location.x - 220, shader.location.y)
    material.node_tree.links.new(paint.outputs["Color"], shader.inputs["Base Color"])
    return material


def add_head(context: bpy.types.Context, clear: bool = False) -> bpy.types.Object:
    """A life-size head with the 52 ARKit keys and tongueUp, at the 3D cursor; if `clear`, beside what is there."""
    head = builtin_head()
    axes = HEAD_TO_BLENDER.T / context.scene.unit_settings.scale_length
    mesh = bpy.data.meshes.new(NAME)
    mesh.from_pydata((head.vertices @ axes).tolist(), [], head.quads.tolist(), shade_flat=False)
    colours = _linear(head.colours)
    paint = mesh.color_attributes.new(COLOUR, "FLOAT_COLOR", "POINT")
    write(paint.data, "color", np.c_[colours, np.ones(len(colours))])
    mesh.color_attributes.active_color = paint
    mesh.color_attributes.render_color_index = 0
    in_front = (head.mesh().vertex_normals()[head.quads, 2] > 0).all(axis=1)  # the back of an eye is red
    for index, name in enumerate(MATERIALS):
        seen = head.quads[in_front & (head.materials == index)].ravel()
        mesh.materials.append(_material(name, np.median(colours[seen], axis=0)))
    write(mesh.polygons, "material_index", head.materials, np.int32)

    item = bpy.data.objects.new(NAME, mesh)
    radius = RADIUS / context.scene.unit_settings.scale_length
    item.location = clear_place(context, radius) if clear else context.scene.cursor.location
    context.collection.objects.link(item)
    item.shape_key_add(name="Basis")
    for name, shape in [*zip(arkit.NAMES, head.shapes, strict=True), (UP_NAME, head.tongue_up())]:
        key = item.shape_key_add(name=name, from_mix=False)
        key.value = 0
        key.slider_max = STRONGEST
        write(key.points, "co", (head.vertices + shape) @ axes)
    context.view_layer.update()
    return item


def remove_head(item: bpy.types.Object) -> None:
    bpy.data.batch_remove([item, item.data, *item.data.materials])
