"""Evaluating objects in other frames. That is done in a scene of its own, so the user's frame and pose stay."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from math import floor

import bpy
from bpy.types import Depsgraph, Object, Scene

from ...properties.signals import quietly


@contextmanager
def evaluating(scene: Scene, items: Iterable[Object], frames: Iterable[float]) -> Iterator[Iterator[Depsgraph]]:
    """Gives the graph in each of some played frames."""
    scratch = bpy.data.scenes.new("FaceDef Sampling")

    def graphs() -> Iterator[Depsgraph]:
        for frame in frames:
            scratch.frame_set(floor(frame), subframe=frame - floor(frame))
            yield scratch.view_layers[0].depsgraph

    try:
        scratch.render.fps = scene.render.fps
        scratch.render.fps_base = scene.render.fps_base
        scratch.render.use_simplify = True
        scratch.render.simplify_subdivision = 0
        for item in set(items):
            scratch.collection.objects.link(item)
        with quietly():
            yield graphs()
    finally:
        bpy.data.scenes.remove(scratch)
