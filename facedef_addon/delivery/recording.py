"""What a character plays, frame by frame, whatever drives it: actions, strips, drivers and constraints."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Object, Scene

from facedef.common.arrays import Floats

from ..character.probe import evaluated
from ..common.arrays import read, transformed
from ..common.curves import put_back, values_at
from ..common.ownership import animated_channels


@dataclass(frozen=True, eq=False)
class Recording:
    frames: range  # of the timeline
    worlds: dict[Object, Floats]  # (f, 4, 4)
    poses: dict[Object, Floats]  # of each armature: (f, bones, 4, 4) in its own space, in the order of its pose
    weights: dict[Object, Floats]  # of each mesh that has keys: (f, keys), with the basis

    def telling_frames(self) -> list[int]:
        """Indices: the ends, and where the keys, the bones and the objects are furthest from the start."""
        chosen = {0, len(self.frames) - 1}
        for group in filter(None, (self.worlds, self.poses, self.weights)):
            changes = (np.abs(each - each[0]).reshape(len(each), -1).sum(axis=1) for each in group.values())
            chosen.add(int(np.argmax(sum(changes))))
        return sorted(chosen)


def record(scene: Scene, items: list[Object], frames: range) -> Recording:
    worlds = {item: np.empty((len(frames), 4, 4)) for item in items}
    armatures = (item for item in items if item.type == "ARMATURE")
    poses = {item: np.empty((len(frames), len(item.pose.bones), 4, 4), np.float32) for item in armatures}
    keyed = (item for item in items if item.type == "MESH" and item.data.shape_keys)
    weights = {item: np.empty((len(frames), len(item.data.shape_keys.key_blocks))) for item in keyed}
    for index, frame in enumerate(frames):
        scene.frame_set(frame)
        graph = bpy.context.evaluated_depsgraph_get()
        for item in items:
            worlds[item][index] = item.evaluated_get(graph).matrix_world
        for item in poses:
            poses[item][index] = matrices(item.evaluated_get(graph).pose.bones, "matrix")
        for item in weights:
            keys = item.data.shape_keys.evaluated_get(graph).key_blocks
            weights[item][index] = read(keys, "value", 1) * ~read(keys, "mute", 1, bool)
    return Recording(frames, worlds, poses, weights)


def matrices(collection: bpy.types.bpy_prop_collection, name: str) -> Floats:
    """(n, 4, 4). Blender keeps them column by column."""
    return read(collection, name, 16).reshape(-1, 4, 4).swapaxes(1, 2)


def surface(item: Object) -> Floats:
    """(n, 3) the evaluated vertices in the world, without those that no face has, which exporters leave out."""
    posed = evaluated(item)
    used = np.unique(read(posed.data.loops, "vertex_index", 1, np.int32))
    return transformed(posed.matrix_world, read(posed.data.vertices, "co")[used])


@contextmanager
def keeping_the_moment(scene: Scene) -> Iterator[None]:
    """Come back to the current frame, and to the poses that have not been keyed, which a change of frame loses."""
    frame = scene.frame_current
    subframe = scene.frame_subframe
    blocks = (block for item in scene.objects for block in (item, item.data, getattr(item.data, "shape_keys", None)))
    owners = {block for block in blocks if getattr(block, "animation_data", None)}
    before = values_at((owner, *address) for owner in owners for address in animated_channels(owner))
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)
        put_back(before)
