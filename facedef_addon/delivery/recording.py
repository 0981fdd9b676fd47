"""What a character plays, frame by frame, whatever drives it: actions, strips, drivers and constraints."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import bpy
import numpy as np
from bpy.types import Object, Scene

from facedef.common.arrays import Floats
from facedef.common.progress import Steps

from ..character.probe import evaluated
from ..common.arrays import read, transformed
from ..common.curves import put_back, values_at
from ..common.ownership import animated_channels
from .clips import Clip


@dataclass(frozen=True)
class Moment:
    clip: Clip
    index: int  # among its frames

    def __str__(self) -> str:
        return f"in frame {self.clip.frames[self.index]}"


@dataclass(frozen=True, eq=False)
class Recording:
    """Its rows are the frames of its clips, one clip after another."""

    clips: list[Clip]
    worlds: dict[Object, Floats]  # (f, 4, 4)
    poses: dict[Object, Floats]  # of each armature: (f, bones, 4, 4) in its own space, in the order of its pose
    weights: dict[Object, Floats]  # of each mesh that has keys: (f, keys), with the basis

    @property
    def length(self) -> int:
        return sum(len(clip.frames) for clip in self.clips)

    @cached_property
    def rows(self) -> dict[Clip, range]:
        ends = accumulate(len(clip.frames) for clip in self.clips)
        return {clip: range(end - len(clip.frames), end) for clip, end in zip(self.clips, ends, strict=True)}

    def row(self, moment: Moment) -> int:
        return self.rows[moment.clip][moment.index]

    def telling_moments(self) -> list[Moment]:
        """Of each clip: the ends, and where the keys, the bones and the objects are furthest from the start."""
        moments = []
        for clip, rows in self.rows.items():
            chosen = {0, len(rows) - 1}
            for group in filter(None, (self.worlds, self.poses, self.weights)):
                parts = (each[rows.start : rows.stop] for each in group.values())
                changes = (np.abs(each - each[0]).reshape(len(each), -1).sum(axis=1) for each in parts)
                chosen.add(int(np.argmax(sum(changes))))
            moments += [Moment(clip, index) for index in sorted(chosen)]
        return moments


def record(scene: Scene, items: list[Object], clips: list[Clip]) -> Steps[Recording]:
    moments = [Moment(clip, index) for clip in clips for index in range(len(clip.frames))]
    worlds = {item: np.empty((len(moments), 4, 4)) for item in items}
    armatures = (item for item in items if item.type == "ARMATURE")
    poses = {item: np.empty((len(moments), len(item.pose.bones), 4, 4), np.float32) for item in armatures}
    keyed = (item for item in items if item.type == "MESH" and item.data.shape_keys)
    weights = {item: np.empty((len(moments), len(item.data.shape_keys.key_blocks))) for item in keyed}
    for row, moment in enumerate(moments):
        yield "Exporting", row / len(moments)
        with moment.clip.shown(scene, moment.index):
            graph = bpy.context.evaluated_depsgraph_get()
            for item in items:
                worlds[item][row] = item.evaluated_get(graph).matrix_world
            for item in poses:
                poses[item][row] = matrices(item.evaluated_get(graph).pose.bones, "matrix")
            for item in weights:
                weights[item][row] = key_weights(item)
    return Recording(clips, worlds, poses, weights)


def key_weights(item: Object) -> Floats:
    """(keys,) as they are evaluated, with the basis."""
    keys = item.data.shape_keys.evaluated_get(bpy.context.evaluated_depsgraph_get()).key_blocks
    return read(keys, "value", 1) * ~read(keys, "mute", 1, bool)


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
