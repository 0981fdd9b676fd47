"""How a click and a slider slow down as a file fills with one-minute takes."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import facedef
from facedef.takes.take import Take
from tools.downloads import PEXELS_CLIP, clip

from .capture.lessons import repeated
from .report import table

FRAMES = 1800
TAKES = 1, 10, 50
LAYERS = 1, 5, 10, 16, 17, 20, 40
CLICKS = 200
SLIDES = 9


def _minute(short: Take, number: int) -> Take:
    """A video's take, repeated to the size that a minute has. Each number gives another."""
    return replace(repeated(short, FRAMES, number), source=f"take {number}")


def _median_ms(step: Callable[[], object], count: int) -> float:
    import bpy

    times = []
    for _ in range(count):
        start = time.perf_counter()
        step()
        bpy.context.view_layer.update()
        times.append(time.perf_counter() - start)
    return 1000 * float(np.median(times))


def _new_scene(first: Take) -> Any:
    """With the built-in head, which plays that take."""
    import bpy

    from facedef_addon.animation import takes

    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = 30
    bpy.ops.facedef.add_head()
    bpy.ops.facedef.add_layer(take=takes.store(bpy.context.scene, first).name)
    return bpy.context.scene


def _clicks(short: Take) -> dict[str, dict[str, float]]:
    import bpy

    from facedef_addon.animation import takes

    scene = _new_scene(_minute(short, 0))
    head = bpy.context.object

    def select() -> None:
        head.select_set(not head.select_get())

    def click() -> None:
        bpy.ops.object.select_all(action="TOGGLE")
        bpy.ops.ed.undo_push()

    rows = {}
    for count in TAKES:
        while len(scene.facedef.takes) < count:
            takes.store(scene, _minute(short, len(scene.facedef.takes)))
        rows[str(count)] = {"select_set, µs": 1000 * _median_ms(select, CLICKS), "click, ms": _median_ms(click, CLICKS)}
    return rows


def _sliders(short: Take, in_a_row: bool) -> dict[int, float]:
    import bpy

    from facedef_addon.animation import takes

    scene = _new_scene(_minute(short, 0))
    layers = scene.facedef.layers

    def slide() -> None:
        layers[0].strength *= 0.99

    costs = {}
    for count in LAYERS:
        while len(layers) < count:
            bpy.ops.facedef.add_layer(take=takes.store(scene, _minute(short, len(layers))).name)
            layers[-1].start = 1 + in_a_row * FRAMES * (len(layers) - 1)
        costs[count] = _median_ms(slide, SLIDES)
    return costs


def run() -> None:
    import facedef_addon

    short = facedef.track(clip(PEXELS_CLIP))
    facedef_addon.register()
    table("takes", _clicks(short))
    together = _sliders(short, in_a_row=False)
    in_a_row = _sliders(short, in_a_row=True)
    table(
        "layers", {str(count): {"together, ms": together[count], "in a row, ms": in_a_row[count]} for count in LAYERS}
    )
    facedef_addon.unregister()
