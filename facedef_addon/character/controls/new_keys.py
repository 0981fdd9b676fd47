"""Shape keys that FaceDef makes. It remembers them, so that it never mistakes the user's keys or edits for its own."""

import json
import zlib
from contextlib import ExitStack

import numpy as np
from bpy.types import Object, ShapeKey

from facedef import FaceDefError
from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.common.progress import Steps
from facedef.transfer.blendshapes import Blendshapes

from ...common.arrays import read, transformed, write
from ...properties.layer import STRONGEST
from ..body import Body, Piece, basis, group_weights
from .corrective_keys import drive_correctives

RECORD = "facedef_keys"  # on a mesh's Key: for each shape, its key's name and the checksum that it was made with
PREFIX = "FaceDef "  # for a name that the user's own key has taken


def made_keys(item: Object) -> dict[str, tuple[ShapeKey, int]]:
    keys = item.data.shape_keys
    record = json.loads(keys.get(RECORD, "{}")) if keys else {}
    return {
        shape: (keys.key_blocks[name], checksum)
        for shape, (name, checksum) in record.items()
        if name in keys.key_blocks
    }


def _checksum(key: ShapeKey) -> int:
    return zlib.crc32(read(key.points, "co").tobytes())


def is_untouched(key: ShapeKey, checksum: int) -> bool:
    return _checksum(key) == checksum


def keep_as_made(item: Object, edited: set[str]) -> None:
    """After FaceDef has changed a mesh: only the keys of the `edited` shapes hold the user's work."""
    if made := made_keys(item):
        sums = {shape: (key.name, total if shape in edited else _checksum(key)) for shape, (key, total) in made.items()}
        item.data.shape_keys[RECORD] = json.dumps(sums)


def _limit(body: Body, piece: Piece) -> Floats | float:
    name = body.character.owner.facedef.vertex_group
    if name and not any(name in item.vertex_groups for item in body.character.meshes):
        raise FaceDefError(f"{body.character.name} has no vertex group called {name}.")
    return group_weights(piece.item, name)[:, None] if name in piece.item.vertex_groups else 1.0


def _in_object(piece: Piece, shapes: Blendshapes) -> tuple[Floats, Floats]:
    """The piece's vertices that move, and their displacements (k, v, 3) in the object's space."""
    chosen, own, mirrored = piece.among(shapes.vertices)
    vertices = np.unique(own)
    moves = np.zeros((len(shapes.moves), len(vertices), 3), np.float32)
    images = (0,) if piece.mirror is None else (0, 1)
    for image in images:  # a mirrored half makes the mean of both sides' motion, which keeps its seam shut
        to_object = (np.linalg.pinv(piece.linear(image)).T / len(images)).astype(np.float32)
        moves[:, np.searchsorted(vertices, own[mirrored == image])] += (
            shapes.moves[:, chosen[mirrored == image]] @ to_object
        )
    if piece.mirror is not None:  # and what lies in the mirror's plane stays in it
        rest = basis(piece.item)
        seam = (
            np.linalg.norm(transformed(piece.mirror, rest) - rest, axis=1)[vertices] < 1e-3 * np.ptp(rest, axis=0).max()
        )
        moves[:, seam] = (moves[:, seam] + moves[:, seam] @ piece.mirror[:3, :3].T) / 2
    return vertices, moves


def _check_editable(item: Object, body: Body) -> None:
    if item.data.library or item.data.override_library:
        raise FaceDefError(f"The mesh of {item.name} is linked from another file; make it local to give it shape keys.")
    if item.data.shape_keys and not item.data.shape_keys.use_relative:
        raise FaceDefError(f"{item.name} has absolute shape keys; switch them to Relative first.")
    if sum(other.data == item.data for other in body.character.meshes) > 1:
        raise FaceDefError(
            f"{item.name} shares its mesh with another part of the character; use Make Single User first."
        )


def _work(body: Body, shapes: Blendshapes) -> list[tuple[Piece, Floats, Floats, Floats | float]]:
    """The pieces that move, each with those vertices, their displacements in the object, and the user's limit."""
    work = [(piece, *_in_object(piece, shapes), _limit(body, piece)) for piece in body.pieces]
    work = [each for each in work if len(each[1])]
    for piece, *_ in work:
        _check_editable(piece.item, body)
    return work


def _write(key: ShapeKey, rest: Floats, vertices: Floats, move: Floats, limit: Floats | float) -> None:
    offsets = np.zeros_like(rest)
    offsets[vertices] = move
    write(key.points, "co", rest + offsets * limit)


def give_keys(body: Body, names: list[str], shapes: Blendshapes, undo: ExitStack) -> list[list[ShapeKey]]:
    """Add keys that are the user's own from the start: FaceDef never renews them. Gives those of each name."""
    given: list[list[ShapeKey]] = [[] for _ in names]
    for piece, vertices, moves, limit in _work(body, shapes):
        _remember(piece.item, undo)
        rest = basis(piece.item)
        for keys, name, move in zip(given, names, moves, strict=True):
            if move.any():
                keys.append(_add(piece.item, name, False, undo))
                _write(keys[-1], rest, vertices, move, limit)
        piece.item.data.update()
    return given


def make_keys(body: Body, names: list[str], shapes: Blendshapes, signed: bool, undo: ExitStack) -> Steps[list[str]]:
    """Add or renew a key for each name on each mesh that it moves. Gives notes, and tells `undo` how to go back."""
    work = _work(body, shapes)
    main = max(work, key=lambda each: len(each[1]))[0] if work else None
    notes = []
    for done, (piece, vertices, moves, limit) in enumerate(work):
        item = piece.item
        rest = basis(piece.item)
        _remember(item, undo)
        made = made_keys(item)
        for number, (name, move) in enumerate(zip(names, moves, strict=True)):
            yield "Making shape keys", (done + number / len(names)) / len(work)
            if name in made and not is_untouched(*made[name]):
                notes.append(f"The key {made[name][0].name} has your edits, so it was not made again.")
            elif (
                name in made or move.any() or (piece is main and name in arkit.INDEX and len(names) >= len(arkit.NAMES))
            ):  # engines expect all 52
                if name in made:
                    key = made[name][0]
                    undo.callback(write, key.points, "co", read(key.points, "co"))
                else:
                    key = _add(item, name, signed, undo)
                _write(key, rest, vertices, move, limit)
                made[name] = key, _checksum(key)
        if made:
            drive_correctives({shape: key for shape, (key, _) in made.items()})
            item.data.shape_keys[RECORD] = json.dumps(
                {shape: (key.name, total) for shape, (key, total) in made.items()}
            )
            item.data.update()
        if item.data.users - item.data.use_fake_user > 1:
            notes.append(f"{item.name} shares its mesh, so the other objects that use it perform too.")
    return notes


def _remember(item: Object, undo: ExitStack) -> None:
    keys = item.data.shape_keys
    if keys is None:
        undo.callback(item.shape_key_clear)
    elif RECORD in keys:
        undo.callback(keys.__setitem__, RECORD, keys[RECORD])
    else:
        undo.callback(keys.pop, RECORD, None)


def _add(item: Object, name: str, signed: bool, undo: ExitStack) -> ShapeKey:
    if item.data.shape_keys is None:
        item.shape_key_add(name="Basis", from_mix=False)
    key = item.shape_key_add(name=PREFIX + name if name in item.data.shape_keys.key_blocks else name, from_mix=False)
    undo.callback(item.shape_key_remove, key)
    key.value = 0
    if signed:
        key.slider_min = -10
        key.slider_max = 10
    else:
        key.slider_max = STRONGEST
    return key
