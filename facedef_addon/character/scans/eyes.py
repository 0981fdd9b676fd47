"""Opening eyes that are painted on or modelled shut, and putting eyeballs behind them."""

from itertools import pairwise

import bmesh
import numpy as np

from facedef import FaceDefError
from facedef.binding import fittings
from facedef.binding.lip_line import lip_path
from facedef.binding.openings import MIDDLE, Opening
from facedef.common.arrays import Floats, Ints
from facedef.geometry.mesh import Mesh
from facedef.transfer.contact import SHUT

from .surgery import Surgery, Vertex

FEWEST_FACES = 6  # of a painted eye
FLESH = np.array([0.35, 0.08, 0.07])


def _cut_out(surgery: Surgery, eye: Opening, skin: Floats) -> list[Vertex]:
    """Gives the rim."""
    vertices = list(surgery.mesh.verts)
    is_near = np.linalg.norm(surgery.places(vertices) - eye.centre(skin), axis=1) < eye.width(skin)
    faces = list({face for index in np.flatnonzero(is_near) for face in vertices[index].link_faces})
    middles = np.array([surgery.places(list(face.verts)).mean(axis=0) for face in faces]).reshape(-1, 3)
    painted = [faces[index] for index in np.flatnonzero(fittings.within_lids(eye, skin, middles))]
    if len(painted) < FEWEST_FACES:
        raise FaceDefError("The painted eyes have too few faces to be cut out; subdivide them, or leave the eyes.")
    corners = {vertex for face in painted for vertex in face.verts}
    bmesh.ops.delete(surgery.mesh, geom=painted, context="FACES")
    rim = [each for each in corners if each.is_valid]
    surgery.move(rim, fittings.onto_lids(eye, skin, surgery.places(rim)))
    return rim


def _draw_open(surgery: Surgery, eye: Opening, skin: Floats, sides: dict[Vertex, float]) -> None:
    """`sides` are those of the skin's vertices: 1 for the upper lid's, and -1 for the lower's."""
    vertices = [each for each in sides if each.is_valid]
    moves = fittings.opening_lids(eye, skin, surgery.places(vertices), np.array([sides[each] > 0 for each in vertices]))
    moved = np.flatnonzero(moves.any(axis=1))
    surgery.move([vertices[index] for index in moved], moves[moved])


def open_eye(surgery: Surgery, side: int, eye: Opening, surface: Mesh, edges: Ints, sides: Floats) -> None:
    """`surface` is the opening's skin. `edges` and `sides` are of the mesh before any cut."""
    skin = surface.vertices
    is_shut = eye.gaps(skin)[MIDDLE, 1] <= SHUT
    own = {surgery.originals[index]: sides[index] for index in np.flatnonzero(sides)}
    if is_shut and eye.sealed:
        (upper, lower), _ = surgery.split(lip_path(surgery.rest, edges, eye, skin), "lids")
        _draw_open(surgery, eye, skin, own | dict.fromkeys(upper, 1.0) | dict.fromkeys(lower, -1.0))
        _line_socket(surgery, list(dict.fromkeys([*upper, *lower])))
    elif is_shut:
        _draw_open(surgery, eye, skin, own)
    elif eye.sealed:
        _line_socket(surgery, _cut_out(surgery, eye, skin))
    lids = surgery.places([each for each in own if each.is_valid])
    anchor = np.linalg.norm(surgery.rest - eye.corners.sample(skin)[0] - [0, eye.width(skin) / 2, 0], axis=1).argmin()
    surgery.add(fittings.eyeball(side, eye, surface, lids), surgery.originals[anchor])


def _line_socket(surgery: Surgery, rim: list[Vertex]) -> None:
    places = surgery.places(rim)
    numbers = {vertex: number for number, vertex in enumerate(rim)}
    borders = {edge for vertex in rim for edge in vertex.link_edges if edge.is_boundary}
    loops = (edge.link_loops[0] for edge in borders if all(end in numbers for end in edge.verts))
    ends = sorted((numbers[loop.vert], numbers[loop.link_loop_next.vert]) for loop in loops)
    rings = [rim, *(surgery.beside(rim, ring - places) for ring in fittings.socket(places))]
    slot = surgery.slot("Socket", FLESH)
    for near, far in pairwise(rings):
        for start, end in ends:
            surgery.face([near[end], near[start], far[start], far[end]], slot)
