"""Parting lips that are joined, as on a scan, and lining the mouth behind them."""

from contextlib import ExitStack
from itertools import pairwise
from typing import Any

import bmesh
import bpy
import numpy as np
from mathutils import Vector

from facedef import FaceDefError
from facedef.binding.anatomy import dissect
from facedef.binding.binding import Binding
from facedef.binding.lip_line import cavity, lip_path
from facedef.common.arrays import Floats, Ints

from ..common.arrays import read
from .body import Body
from .controls.new_keys import is_untouched, keep_as_made, made_keys

DARK = 0.03, 0.006, 0.006, 1.0


def open_lips(body: Body, binding: Binding, undo: ExitStack) -> str:
    """On a copy of the mesh. Gives the name of the original, which stays in the file."""
    local = binding.placement.undo(body.mesh.vertices)
    anatomy = dissect(body.mesh.moved(local), binding.landmarks)
    mouth = anatomy.openings[2]
    lip = anatomy.originals()[anatomy.skin_vertices[mouth.upper.corners[:, 0]]]
    piece = max(body.pieces, key=lambda each: len(each.among(lip)[0]))
    item = piece.item
    own = local[piece.start : piece.start + piece.count]
    if piece.mirror is not None:
        raise FaceDefError(f"Apply the Mirror modifier of {item.name} before opening its lips.")
    path = lip_path(own, read(item.data.edges, "vertices", 2, np.int32), mouth, anatomy.skin.vertices)
    to_object = binding.placement.scale * binding.placement.rotation.T @ np.linalg.inv(piece.linear(0)).T

    original = item.data
    item.data = item.data.copy()
    undo.callback(bpy.data.meshes.remove, item.data)
    undo.callback(setattr, item, "data", original)
    undo.callback(item.shape_key_clear)
    undo.callback(setattr, original, "use_fake_user", original.use_fake_user)
    original.use_fake_user = True
    item.data.name = f"{original.name} with Open Lips"
    edited = {name for name, made in made_keys(item).items() if not is_untouched(*made)}
    if not item.data.materials:
        item.data.materials.append(None)
    item.data.materials.append(material := _dark())
    undo.callback(bpy.data.materials.remove, material)
    _part(item.data, path, (cavity(own[path]) - own[path]) @ to_object, np.linalg.inv(to_object)[:, 1])
    keep_as_made(item, edited)
    return original.name


def _dark() -> bpy.types.Material:
    material = bpy.data.materials.new("Mouth Cavity")
    material.diffuse_color = DARK
    material.roughness = 1
    material.specular_intensity = 0
    if material.node_tree is None:
        material.use_nodes = True
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = DARK
    shader.inputs["Specular IOR Level"].default_value = 0
    return material


def _part(data: bpy.types.Mesh, path: Ints, offsets: Floats, up: Floats) -> None:
    """`offsets` (2, rings, l, 3) lead from the path's vertices to the cavity's."""
    mesh = bmesh.new()
    mesh.from_mesh(data)
    mesh.verts.ensure_lookup_table()
    line = [mesh.verts[int(index)] for index in path]
    edges = [mesh.edges.get(pair) for pair in pairwise(line)]
    if any(len(edge.link_faces) != 2 for edge in edges):
        mesh.free()
        raise FaceDefError("The line between the lips runs along a seam; merge doubled vertices first.")
    # Each edge's two corners of faces, which stay with their faces when it is split: first the upper lip's.
    loops = [
        sorted(edge.link_loops, key=lambda loop: loop.vert == start) for edge, start in zip(edges, line, strict=False)
    ]
    if (
        sum((one.face.calc_center_median() - other.face.calc_center_median()).dot(Vector(up)) for one, other in loops)
        < 0
    ):
        loops = [pair[::-1] for pair in loops]
    forwards = loops[0][0].vert == line[0]
    bmesh.ops.split_edges(mesh, edges=edges)
    shared: dict[tuple[int, int, int], Any] = {}
    for side, runs_on in enumerate((forwards, not forwards)):
        ends = [(pair[side].vert, pair[side].link_loop_next.vert)[:: 1 if runs_on else -1] for pair in loops]
        rows = [[ends[0][0], *(end for _, end in ends)]]
        for ring, moves in enumerate(offsets[side]):
            rows.append([])
            for place, (vertex, move) in enumerate(zip(rows[0], moves, strict=True)):
                key = ring, place, side * (0 < place < len(path) - 1 and ring < len(offsets[side]) - 1)
                rows[-1].append(shared.get(key) or shared.setdefault(key, _behind(mesh, vertex, Vector(move))))
        for near, far in pairwise(rows):
            for place in range(len(path) - 1):
                face = mesh.faces.new(
                    [near[place + 1], near[place], far[place], far[place + 1]][:: 1 if runs_on else -1]
                )
                face.material_index = len(data.materials) - 1
                face.smooth = True
    mesh.to_mesh(data)
    mesh.free()


def _behind(mesh: bmesh.types.BMesh, vertex: Any, move: Vector) -> Any:
    """A new vertex with the weights of another, and as far from it in every shape key."""
    new = mesh.verts.new(vertex.co + move, vertex)
    new.co = vertex.co + move
    for layer in mesh.verts.layers.shape.values():
        new[layer] = vertex[layer] + move
    return new
