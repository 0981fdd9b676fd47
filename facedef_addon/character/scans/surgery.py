"""A mesh that is being cut, with its vertices in head space."""

from itertools import pairwise
from typing import Any

import bmesh
import bpy
import numpy as np
from mathutils import Vector

from facedef import FaceDefError
from facedef.binding.fittings import Fitting
from facedef.binding.placement import Placement
from facedef.common.arrays import Floats, Ints
from facedef.model.character import MATERIALS, builtin_character

from ...common.arrays import transformed
from ..body import Piece
from ..builtin import materials

Vertex = Any  # a BMVert
DARK = np.array([0.03, 0.006, 0.006])


class Surgery:
    """Nothing changes until it is finished."""

    def __init__(self, piece: Piece, placement: Placement) -> None:
        self._piece = piece
        self._placement = placement
        self._to_object = placement.scale * placement.rotation.T @ np.linalg.inv(piece.linear(0)).T
        self._materials: dict[str, Floats] = {}  # the new ones, with their linear colours
        self.mesh = bmesh.new()
        self.mesh.from_mesh(piece.item.data)
        self.originals = list(self.mesh.verts)
        self.rest = self.places(self.originals)

    def places(self, vertices: list[Vertex]) -> Floats:
        own = np.array([each.co for each in vertices]).reshape(-1, 3)
        return self._placement.undo(transformed(self._piece.matrix, own))

    def slot(self, name: str, colour: Floats) -> int:
        self._materials.setdefault(name, colour)
        return max(len(self._piece.item.data.materials), 1) + list(self._materials).index(name)

    def move(self, vertices: list[Vertex], moves: Floats) -> None:
        """In every shape key alike."""
        for vertex, move in zip(vertices, map(Vector, moves @ self._to_object), strict=True):
            vertex.co += move
            for layer in self.mesh.verts.layers.shape.values():
                vertex[layer] = vertex[layer] + move

    def beside(self, vertices: list[Vertex], moves: Floats) -> list[Vertex]:
        """New vertices with the weights of others, and as far from them in every shape key."""
        copies = [self.mesh.verts.new(each.co, each) for each in vertices]
        for copy, vertex in zip(copies, vertices, strict=True):
            copy.co = vertex.co
            for layer in self.mesh.verts.layers.shape.values():
                copy[layer] = vertex[layer]
        self.move(copies, moves)
        return copies

    def split(self, path: Ints, what: str) -> tuple[list[list[Vertex]], bool]:
        """Gives the upper and the lower row of vertices, and whether the upper one's faces run along the path."""
        line = [self.originals[index] for index in path]
        edges = [self.mesh.edges.get(pair) for pair in pairwise(line)]
        if any(edge is None or len(edge.link_faces) != 2 for edge in edges):
            raise FaceDefError(f"The line between the {what} runs along a seam; merge doubled vertices first.")
        # Each edge's two corners of faces, which stay with their faces when it is split: first the upper one's.
        loops = [
            sorted(edge.link_loops, key=lambda loop: loop.vert == start)
            for edge, start in zip(edges, line, strict=False)
        ]
        up = Vector(np.linalg.inv(self._to_object)[:, 1])
        if sum((one.face.calc_center_median() - other.face.calc_center_median()).dot(up) for one, other in loops) < 0:
            loops = [pair[::-1] for pair in loops]
        forwards = loops[0][0].vert == line[0]
        bmesh.ops.split_edges(self.mesh, edges=edges)
        rows = []
        for side, runs_on in enumerate((forwards, not forwards)):
            ends = [(pair[side].vert, pair[side].link_loop_next.vert)[:: 1 if runs_on else -1] for pair in loops]
            rows.append([ends[0][0], *(end for _, end in ends)])
        return rows, forwards

    def face(self, corners: list[Vertex], slot: int) -> None:
        face = self.mesh.faces.new(corners)
        face.material_index = slot
        face.smooth = True

    def add(self, fitting: Fitting, anchor: Vertex) -> None:
        """It gets the bone weights of the anchor, and stays still in the shape keys."""
        character = builtin_character()
        added = self.beside([anchor] * len(fitting.vertices), fitting.places - self.places([anchor]))
        for vertex, layer in ((each, layer) for each in added for layer in self.mesh.verts.layers.shape.values()):
            vertex[layer] = vertex.co
        corners, sizes, own = character.polygons_of(fitting.vertices)
        slots = {
            each: self.slot(MATERIALS[each], materials.linear(character.colour_of(each))) for each in np.unique(own)
        }
        for polygon, material in zip(np.split(corners, np.cumsum(sizes)[:-1]), own, strict=True):
            self.face([added[index] for index in polygon], slots[material])

    def finish(self, data: bpy.types.Mesh) -> list[bpy.types.Material]:
        """Write it into a copy of the mesh. Gives the new materials."""
        if not data.materials:
            data.materials.append(None)
        made = [materials.material(name, colour, is_painted=False) for name, colour in self._materials.items()]
        for material in made:
            data.materials.append(material)
        self.mesh.to_mesh(data)
        return made
