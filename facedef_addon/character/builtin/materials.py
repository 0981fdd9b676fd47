"""The materials of the built-in head's parts."""

import bpy
import numpy as np

from facedef.common.arrays import Floats

from ...common.arrays import write

COLOUR = "Colour"  # the attribute
_WET = {"Roughness": 0.3}
_EYE = {"Roughness": 0.4, "Specular IOR Level": 0.0, "Coat Weight": 1.0, "Coat Roughness": 0.03, "Coat IOR": 1.38}
_MATT = {"Roughness": 0.8, "Specular IOR Level": 0.1}
SHADING = {
    "Skin": {"Roughness": 0.48, "Specular IOR Level": 0.35},
    "Lips": {"Roughness": 0.4, "Specular IOR Level": 0.35},
    "Mouth Cavity": {"Roughness": 1.0, "Specular IOR Level": 0.0},
    "Brows": _MATT,
    "Lashes": _MATT,
    "Hair": {"Roughness": 0.55, "Specular IOR Level": 0.2},
    "Sclera": _EYE,
    "Iris": _EYE,
    "Pupil": _EYE,
}
WET_IN_SOLID = 0.1  # the roughness of the eyes, since solid shading has no coat


def linear(srgb: Floats) -> Floats:
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def paint(mesh: bpy.types.Mesh, colours: Floats) -> None:
    """With linear colours (n, 3)."""
    layer = mesh.color_attributes.new(COLOUR, "FLOAT_COLOR", "POINT")
    write(layer.data, "color", np.c_[colours, np.ones(len(colours))])
    mesh.color_attributes.active_color = layer
    mesh.color_attributes.render_color_index = 0


def material(name: str, colour: Floats, is_painted: bool = True) -> bpy.types.Material:
    """If it `is_painted`, it takes its colour from the vertices, and the linear `colour` is for solid shading."""
    made = bpy.data.materials.new(f"FaceDef {name}")
    shading = SHADING.get(name, _WET)
    made.diffuse_color = (*colour, 1)
    made.roughness = WET_IN_SOLID if shading is _EYE else shading["Roughness"]
    made.specular_intensity *= shading["Roughness"] < 1
    if bpy.app.version < (5, 0):
        made.use_nodes = True
    nodes = made.node_tree.nodes
    shader = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
    for socket, value in shading.items():
        shader.inputs[socket].default_value = value
    shader.inputs["Base Color"].default_value = made.diffuse_color
    if is_painted:
        source = nodes.new("ShaderNodeVertexColor")
        source.layer_name = COLOUR
        source.location = (shader.location.x - 220, shader.location.y)
        made.node_tree.links.new(source.outputs["Color"], shader.inputs["Base Color"])
    return made
