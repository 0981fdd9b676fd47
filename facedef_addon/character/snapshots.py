"""Single expressions as shape keys: a character's own, and another character's keys or expression."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from facedef import FaceDefError
from facedef.common import arkit
from facedef.common.arrays import Floats
from facedef.controls.names import match_keys
from facedef.transfer.blendshapes import Blendshapes

from . import bindings
from .body import POSES, Body, key_moves, read_body, sculpting_keys
from .controls.new_keys import give_keys
from .sampling import current_expression
from .selection import Character


@dataclass(frozen=True, eq=False)
class KeyShapes:
    names: list[str]
    ranges: list[tuple[float, float]]
    moves: Floats  # (k, n, 3) in the character's space


def keep_expression(scene: bpy.types.Scene, character: Character, undo: ExitStack) -> str:
    """Gives the new key's name."""
    bindings.check(character)
    body = read_body(character)
    shot = expression_of(scene, body)
    moving = np.flatnonzero(shot.moves[0].any(axis=1))
    name = f"Expression {scene.frame_current}"
    return give_keys(body, [name], Blendshapes(moving, shot.moves[:, moving]), undo)[0][0].name


def expression_of(scene: bpy.types.Scene, body: Body) -> KeyShapes:
    moves = current_expression(body)
    if not moves.any():
        raise FaceDefError(f"{body.character.name} shows no expression in frame {scene.frame_current}.")
    return KeyShapes([f"{body.character.name} {scene.frame_current}"], [(0, 1)], moves[None].astype(np.float32))


def keys_of(body: Body) -> KeyShapes:
    """All of a character's keys but those that shape it. Keys of one name on several meshes are one."""
    found: dict[str, dict[bpy.types.Object, bpy.types.ShapeKey]] = {}
    for item in (item for item in body.character.meshes if item.data.shape_keys):
        shaping = sculpting_keys(item) if body.sculpted else []
        for key in (key for key in item.data.shape_keys.key_blocks[1:] if key not in shaping):
            found.setdefault(key.name, {})[item] = key
    if not found:
        raise FaceDefError(f"{body.character.name} has no shape keys.")
    everything = np.arange(len(body.mesh.vertices))
    moves = np.empty((len(found), len(everything), 3), np.float32)
    for row, keys in zip(moves, found.values(), strict=True):
        row[:] = body.gather(everything, {item: key_moves(item, key) for item, key in keys.items()})
    first = [next(iter(keys.values())) for keys in found.values()]
    return KeyShapes(list(found), [(key.slider_min, key.slider_max) for key in first], moves)


def write_arkit_keys(body: Body, path: Path) -> None:
    """The character with its displacements for the 52 names, for the worker."""
    own = keys_of(body)
    shapes = np.zeros((len(arkit.NAMES), *own.moves.shape[1:]), np.float32)
    for name, channel in match_keys(own.names).items():
        shapes[channel] += own.moves[own.names.index(name)]
    if not shapes.any():
        raise FaceDefError(f"{body.character.name} has no shape keys with ARKit's names.")
    np.savez(path, shapes=shapes, **vars(body.mesh))


def give(body: Body, given: KeyShapes, shapes: Blendshapes, shown: bool, undo: ExitStack) -> int:
    """Add retargeted keys, switched on if they are to be `shown`. Gives the number that move anything."""
    made = give_keys(body, given.names, shapes, undo)
    for keys, (low, high) in zip(made, given.ranges, strict=True):
        for key in keys:
            key.slider_min = low
            key.slider_max = high
            if shown:  # in place of the last one that was
                poses = key.id_data.get(POSES, {})
                for earlier in (block for block in key.id_data.key_blocks if block.name in poses):
                    earlier.value = 0
                key.value = 1
                key.id_data[POSES] = {**poses, key.name: 1}
    return sum(map(bool, made))
