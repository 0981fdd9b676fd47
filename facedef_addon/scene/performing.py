"""Making a character perform a take."""

import math
from pathlib import Path

import bpy
import numpy as np

from facedef import FaceDefError, arkit
from facedef.arrays import Floats
from facedef.retarget.names import match_keys
from facedef.retarget.placement import Placement, centre_of_motion, placement_from_keys
from facedef.take import Take

from .actions import Channel, animate, listed
from .arrays import HEAD_TO_BLENDER, read, transformed
from .head_motion import head_curves
from .rest_pose import rest_matrix
from .selection import Character

WHOLE_FRAME = 0.002  # keys this near to a whole frame are on it, but for the rounding of timestamps


def _named_keys(character: Character) -> list[tuple[bpy.types.Object, bpy.types.ShapeKey, int]]:
    keyed = [(item, item.data.shape_keys.key_blocks) for item in character.meshes if item.data.shape_keys]
    return [
        (item, keys[name], channel) for item, keys in keyed for name, channel in match_keys(keys.keys()[1:]).items()
    ]


def check(character: Character) -> None:
    if not _named_keys(character):
        raise FaceDefError(f"{character.name} has no ARKit shape keys; deselect it to get the built-in head.")


def perform(scene: bpy.types.Scene, character: Character, take: Take, head_motion: bool) -> list[str]:
    """Key the take on the character from the scene's first frame. Gives notes for the user."""
    check(character)
    centres: dict[int, Floats] = {}
    curves, channels = {}, set()
    for item, key, channel in _named_keys(character):
        curves[Channel(key.id_data, key.path_from_id("value"), 0, key.name)] = take.expressions[:, channel]
        channels.add(channel)
        rest = read(key.relative_key.data, "co")
        if (moves := read(key.data, "co") - rest).any():
            centres.setdefault(channel, transformed(rest_matrix(item), centre_of_motion(rest, moves)))
    if head_motion:
        upright = Placement(1.0, HEAD_TO_BLENDER, np.array(rest_matrix(character.owner).translation))
        curves |= head_curves(character, placement_from_keys(centres) or upright, take.head_turns())
    frames = scene.frame_start + take.times * scene.render.fps / scene.render.fps_base
    frames = np.where(np.abs(frames - frames.round()) < WHOLE_FRAME, frames.round(), frames)
    owners = list(dict.fromkeys([*(channel.owner for channel in curves), *character.roots]))
    notes = animate(Path(take.source).stem, frames, curves, owners)
    scene.frame_end = max(scene.frame_end, math.ceil(frames[-1]))
    if missing := [name for index, name in enumerate(arkit.NAMES[:-1]) if index not in channels]:
        notes.append(f"{character.name} has no key for {listed(missing)}.")
    return notes
