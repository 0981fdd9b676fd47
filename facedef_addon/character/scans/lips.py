"""Parting lips that are joined, as on a scan, and furnishing the mouth behind them."""

from contextlib import ExitStack
from itertools import pairwise

import bpy
import numpy as np
from bpy.types import Object

from facedef import FaceDefError
from facedef.binding.anatomy import dissect
from facedef.binding.binding import Binding
from facedef.binding.fittings import mouth_fittings
from facedef.binding.lip_line import cavity, lip_path
from facedef.binding.loose_parts import find_roles
from facedef.binding.openings import MIDDLE
from facedef.common.arrays import Bools, Floats, Ints
from facedef.common.units import MM

from ...common.arrays import read
from ..body import Body
from ..controls.new_keys import is_untouched, keep_as_made, made_keys
from .eyes import open_eye
from .surgery import DARK, Surgery, Vertex

WET_LIP = 14 * MM  # along the surface from the lips' edges, from where a cavity is dark


def open_lips(body: Body, binding: Binding, teeth: bool, eyes: bool, undo: ExitStack) -> str:
    """On a copy of the mesh. Teeth and eyeballs are added only where it has none.

    Gives the name of the original, which stays in the file.
    """
    local = binding.placement.undo(body.mesh.vertices)
    anatomy = dissect(body.mesh.moved(local), binding.landmarks)
    roles = find_roles(anatomy, np.zeros(len(anatomy.head.vertices), bool))
    skin = anatomy.skin
    mouth = anatomy.openings[2]
    lip = anatomy.originals()[anatomy.skin_vertices[mouth.upper.corners[:, 0]]]
    piece = max(body.pieces, key=lambda each: len(each.among(lip)[0]))
    item = piece.item
    if piece.mirror is not None:
        raise FaceDefError(f"Apply the Mirror modifier of {item.name} before opening its lips.")
    edges = read(item.data.edges, "vertices", 2, np.int32)
    surgery = Surgery(piece, binding.placement)
    rest = surgery.rest
    on_skin = np.searchsorted(anatomy.skin_vertices, anatomy.index[piece.start : piece.start + piece.count])
    on_skin = on_skin.clip(max=len(skin.vertices) - 1)
    is_skin = anatomy.skin_vertices[on_skin] == anatomy.index[piece.start : piece.start + piece.count]
    if mouth.sealed:
        path = lip_path(rest, edges, mouth, skin.vertices)
        _part(surgery, path, cavity(rest[path], skin) - rest[path])
    if teeth and not roles.jaw.any():
        _darken(surgery, is_skin & (mouth.inside & (mouth.distance > WET_LIP))[on_skin])
        lips = (edge.sample(skin.vertices)[MIDDLE] for edge in (mouth.upper, mouth.lower))
        for fitting, place in zip(mouth_fittings(skin, mouth), lips, strict=True):
            surgery.add(fitting, surgery.originals[np.linalg.norm(rest - place, axis=1).argmin()])
    for side, eye in enumerate(anatomy.openings[:2]):
        if eyes and not len(roles.eyeballs[side].vertices):
            open_eye(surgery, side, eye, skin, edges, eye.side[on_skin] * is_skin)
    original = _copy_mesh(item, undo)
    edited = {name for name, made in made_keys(item).items() if not is_untouched(*made)}
    undo.callback(bpy.data.batch_remove, surgery.finish(item.data))
    keep_as_made(item, edited)
    return original


def _copy_mesh(item: Object, undo: ExitStack) -> str:
    original = item.data
    item.data = item.data.copy()
    undo.callback(bpy.data.batch_remove, [each for each in (item.data, item.data.shape_keys) if each])
    undo.callback(setattr, item, "data", original)
    undo.callback(setattr, original, "use_fake_user", original.use_fake_user)
    original.use_fake_user = True
    item.data.name = f"{original.name} with Open Lips"
    return original.name


def _darken(surgery: Surgery, is_cavity: Bools) -> None:
    for face in {face for index in np.flatnonzero(is_cavity) for face in surgery.originals[index].link_faces}:
        face.material_index = surgery.slot("Mouth Cavity", DARK)


def _part(surgery: Surgery, path: Ints, offsets: Floats) -> None:
    """`offsets` (2, rings, l, 3) lead from the path's vertices to the cavity's."""
    lips, forwards = surgery.split(path, "lips")
    slot = surgery.slot("Mouth Cavity", DARK)
    shared: dict[tuple[int, int, int], Vertex] = {}
    for side, runs_on in enumerate((forwards, not forwards)):
        rows = [lips[side]]
        for ring, moves in enumerate(offsets[side]):
            rows.append([])
            for place, (vertex, move) in enumerate(zip(rows[0], moves, strict=True)):
                key = ring, place, side * (0 < place < len(path) - 1 and ring < len(offsets[side]) - 1)
                rows[-1].append(shared.get(key) or shared.setdefault(key, surgery.beside([vertex], move[None])[0]))
        for near, far in pairwise(rows):
            for place in range(len(path) - 1):
                surgery.face([near[place + 1], near[place], far[place], far[place + 1]][:: 1 if runs_on else -1], slot)
