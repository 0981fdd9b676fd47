"""The materials of an imported sequence."""

from contextlib import ExitStack, suppress
from pathlib import Path

import bpy
import numpy as np
from scipy.spatial import cKDTree

from facedef import FaceDefError
from facedef.common.defaults import RATE
from facedef.common.numbered_files import numbered_files
from facedef.formats.meshes import point_cache
from facedef.formats.meshes.mesh_sequence import MESH_SUFFIXES, mesh_beside
from facedef.formats.meshes.ply import ply_texture

from ..common.arrays import read
from .sequence_objects import everything, imported_meshes, scratch_scene

LOOKS = {"MATERIAL", "IMAGE", "NODETREE"}


def add_materials(mesh: bpy.types.Mesh, path: Path, rest_frame: int, undo: ExitStack) -> None:
    """Those of the sequence's rest face. Where they cannot be read, the mesh stays plain."""
    before = everything()
    suffix = path.suffix.lower()
    with suppress(FaceDefError, OSError):
        if suffix in point_cache.SUFFIXES:
            path = mesh_beside(path) or path
        elif suffix in MESH_SUFFIXES or path.is_dir():
            path = numbered_files(path, MESH_SUFFIXES, "OBJ or PLY files")[rest_frame]
        if path.suffix.lower() != ".ply":
            _from_importer(mesh, path, before)
        elif (texture := ply_texture(path)) and texture.is_file():
            mesh.materials.append(painted(texture.stem, bpy.data.images.load(str(texture), check_existing=True)))
    undo.callback(bpy.data.batch_remove, everything() - before)


def _from_importer(mesh: bpy.types.Mesh, path: Path, before: set[bpy.types.ID]) -> None:
    kept: set[bpy.types.ID] = set()
    with scratch_scene(RATE, kept) as scene:
        parts = [item.data for item in imported_meshes(scene, path)]
        if not any(material for part in parts for material in part.materials):
            return
        slots = []
        for part in parts:
            own = read(part.polygons, "material_index", 1, np.int32).clip(0, max(len(part.materials) - 1, 0))
            slots.append(len(mesh.materials) + own)
            for material in part.materials or [None]:
                mesh.materials.append(material)
        indices = np.concatenate(slots)
        if len(indices) != len(mesh.polygons):  # one of the two has dropped invalid faces
            centres = np.concatenate([read(part.polygons, "center") for part in parts])
            indices = indices[cKDTree(centres).query(read(mesh.polygons, "center"))[1]]
        mesh.polygons.foreach_set("material_index", indices.astype(np.int32))
        kept.update(block for block in everything() - before if block.id_type in LOOKS)


def painted(name: str, image: bpy.types.Image, matte: bool = False) -> bpy.types.Material:
    """A photo is best `matte`, since it has its highlights already."""
    material = bpy.data.materials.new(name)
    if material.node_tree is None:
        material.use_nodes = True
    tree = material.node_tree
    shader = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = image
    texture.location = (-320, 300)
    tree.links.new(texture.outputs["Color"], shader.inputs["Base Color"])
    if matte:
        shader.inputs["Specular IOR Level"].default_value = material.specular_intensity = 0
    return material
