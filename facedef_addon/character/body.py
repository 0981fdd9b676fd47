"""A character's meshes at rest, as one mesh in the character's own space.

That space is the world's without the place and rotation of the character, so moving it changes nothing.
"""

import hashlib
from dataclasses import dataclass

import numpy as np
from bpy.types import Object, ShapeKey

from facedef import FaceDefError
from facedef.binding.placement import Placement
from facedef.common.arrays import Floats, Ints
from facedef.common.limits import check_size
from facedef.controls.names import arkit_channel, words
from facedef.geometry.mesh import Mesh
from facedef.geometry.rigid import nearest_rotation

from ..common.arrays import read, transformed
from ..common.ownership import animated_paths, recorded
from .rest_pose import rest_matrix
from .selection import Character

ACCESSORIES = {"hair", "glasses", "sunglasses", "hat", "helmet", "headwear", "outfit", "earring", "earrings"}
POSES = "facedef_poses"  # on a mesh's Key: retargeted expressions, which are switched on but no part of its shape
FACIAL = {"brow", "eyebrow", "eyebrows", "lash", "lashes", "eyelash", "eyelashes", "facial", "beard", "moustache"}


@dataclass(frozen=True, eq=False)
class Piece:
    """One object's vertices in the whole."""

    item: Object
    start: int
    count: int
    matrix: Floats  # (4, 4) from the object's space to the character's
    mirror: Floats | None  # (4, 4) in the object's space; the mirrored vertices follow the real ones

    def among(self, vertices: Ints) -> tuple[Ints, Ints, Ints]:
        """Which of the whole's vertices are this piece's, their own indices, and whether each is a mirror image."""
        chosen = np.flatnonzero(
            (vertices >= self.start) & (vertices < self.start + self.count * (1 + (self.mirror is not None)))
        )
        mirrored, own = np.divmod(vertices[chosen] - self.start, max(self.count, 1))
        return chosen, own, mirrored

    def linear(self, mirrored: int) -> Floats:
        """(3, 3) from a displacement in the object to the one that its vertex, or the mirror image, makes."""
        return (self.matrix @ self.mirror if mirrored and self.mirror is not None else self.matrix)[:3, :3]


@dataclass(frozen=True, eq=False)
class Body:
    character: Character
    pieces: list[Piece]
    mesh: Mesh
    to_world: Placement
    sculpted: bool  # whether the keys that the user has left on count as its shape

    def fingerprint(self) -> str:
        """Changes with the meshes' shape or topology, but not with names or the rounding of a move."""
        digest = hashlib.sha1(self.mesh.triangles.shape[0].to_bytes(8, "little"), usedforsecurity=False)
        size = float(np.ptp(self.mesh.vertices, axis=0).max()) or 1.0
        for piece in self.pieces:
            digest.update(_rest_vertices(piece.item, self.sculpted).tobytes())
            digest.update(read(piece.item.data.loops, "vertex_index", 1, np.int32).tobytes())
            layout = np.c_[
                piece.matrix[:3, :3] / np.abs(piece.matrix[:3, :3]).max(initial=1e-30), piece.matrix[:3, 3] / size
            ]
            digest.update(np.round(np.r_[layout.ravel(), np.log(size)] * 300 + 0.123).astype(np.int64).tobytes())
        return digest.hexdigest()

    def accessories(self) -> Floats:
        marked = np.zeros(len(self.mesh.vertices), bool)
        for piece in self.pieces:
            name = set(words(piece.item.name))
            marked[piece.among(np.arange(len(marked)))[0]] = bool(name & ACCESSORIES and not name & FACIAL)
        return marked

    def gather(self, vertices: Ints, moves: dict[Object, Floats]) -> Floats:
        """(v, 3) displacements of some of the whole's vertices, from those (n, 3) of objects in their own spaces."""
        gathered = np.zeros((len(vertices), 3))
        for piece in self.pieces:
            if piece.item in moves:
                chosen, own, mirrored = piece.among(vertices)
                for image in (0, 1):
                    gathered[chosen[mirrored == image]] = (
                        moves[piece.item][own[mirrored == image]] @ piece.linear(image).T
                    )
        return gathered


def sculpting_keys(item: Object) -> list[ShapeKey]:
    """The keys that the user has set and left: they are part of the character's shape, not of its acting."""
    keys = item.data.shape_keys
    moved = animated_paths(keys) | {path for path, _ in recorded(keys)} if keys else set()
    poses = keys.get(POSES, {}) if keys else {}
    return [
        key
        for key in (keys.key_blocks[1:] if keys else ())
        if key.value
        and not key.mute
        and key.name not in poses
        and key.path_from_id("value") not in moved
        and arkit_channel(key.name) is None
    ]


def key_moves(item: Object, key: ShapeKey) -> Floats:
    moves = read(key.points, "co") - read(key.relative_key.points, "co")
    return moves * group_weights(item, key.vertex_group)[:, None] if key.vertex_group in item.vertex_groups else moves


def group_weights(item: Object, name: str) -> Floats:
    # Blender has no bulk access to vertex groups.
    index = item.vertex_groups[name].index
    return np.array(
        [sum(each.weight for each in vertex.groups if each.group == index) for vertex in item.data.vertices]
    )


def basis(item: Object) -> Floats:
    keys = item.data.shape_keys
    return read(keys.reference_key.points if keys else item.data.vertices, "co")


def _rest_vertices(item: Object, sculpted: bool) -> Floats:
    return sum((key.value * key_moves(item, key) for key in sculpting_keys(item) if sculpted), basis(item))


def _mirror(item: Object) -> Floats | None:
    modifier = next((each for each in item.modifiers if each.type == "MIRROR" and each.show_viewport), None)
    if modifier is None or not any(modifier.use_axis):
        return None
    plane = (
        np.array(item.matrix_world.inverted_safe() @ modifier.mirror_object.matrix_world)
        if modifier.mirror_object
        else np.eye(4)
    )
    flip = np.ones(4)
    flip[list(modifier.use_axis).index(True)] = -1
    return plane * flip @ np.linalg.inv(plane)


def read_body(character: Character, sculpted: bool = True) -> Body:
    if not character.meshes:
        raise FaceDefError(f"{character.name} moves no mesh; select the character itself.")
    check_size(character.vertex_count, character.name)
    world = np.array(rest_matrix(character.owner))
    to_world = Placement(1.0, nearest_rotation(world[:3, :3] * np.sign(character.owner.scale)), world[:3, 3])
    pieces = []
    vertices = []
    triangles = []
    start = 0
    for item in character.meshes:
        matrix = np.array(rest_matrix(item))
        matrix[:3, :3], matrix[:3, 3] = to_world.rotation.T @ matrix[:3, :3], to_world.undo(matrix[:3, 3])
        own = _rest_vertices(item, sculpted)
        pieces.append(piece := Piece(item, start, len(own), matrix, _mirror(item)))
        for image in [matrix] if piece.mirror is None else [matrix, matrix @ piece.mirror]:
            corners = read(item.data.loop_triangles, "vertices", 3, np.int32) + start
            vertices.append(transformed(image, own))
            triangles.append(corners if np.linalg.det(image) > 0 else corners[:, ::-1])
            start += len(own)
    if not start:
        raise FaceDefError(f"{character.name} has no faces to bind.")
    return Body(character, pieces, Mesh(np.concatenate(vertices), np.concatenate(triangles)), to_world, sculpted)
