"""How long a slider takes to reach the evaluated mesh, with three one-minute layers."""

import time
from typing import Any

import numpy as np

from .binding import minute
from .report import table

DRAGS = 30


def drag(scene: Any, item: Any, hurried: bool, count: int = DRAGS) -> float:
    """The median in milliseconds. A drag is `hurried`: it shows the current frame first."""
    from facedef_addon.animation import mixer
    from facedef_addon.character.probe import evaluated
    from facedef_addon.properties.signals import quietly

    times = []
    layer = scene.facedef.layers[-1]
    for value in np.linspace(0.3, 1.4, count):
        start = time.perf_counter()
        with quietly():
            layer.strength = value
        mixer.refresh(scene, layer.character, hurried)
        with quietly():  # in a window, FaceDef looks at the character again only once the drag rests
            evaluated(item)
        times.append(time.perf_counter() - start)
    assert not layer.character.facedef.mix_note
    return 1000 * float(np.median(times))


def run() -> None:
    import bpy

    import facedef_addon
    from facedef_addon.animation import takes
    from tests.addon import cast

    def unnamed() -> Any:
        item = cast.add_head(bpy.context)
        for number, key in enumerate(item.data.shape_keys.key_blocks[1:]):
            key.name = f"Key {number}"
        cast.stage.select(item)
        return item

    rows = {}
    facedef_addon.register()
    for name, make in {
        "new keys": cast.bare_head,
        "unnamed keys": unnamed,
        "Rigify": lambda: cast.rigify_head(True),
    }.items():
        bpy.ops.wm.read_factory_settings(use_empty=True)
        item = make()
        scene = bpy.context.scene
        scene.render.fps = 30
        scene.frame_current = 900
        for seed in range(3):
            bpy.ops.facedef.add_layer(take=takes.store(scene, minute(seed)).name)
        rows[name] = {
            "all frames, ms": drag(scene, item, False),
            "while dragging, ms": drag(scene, item, True),
        }
    facedef_addon.unregister()
    table("slider", rows)
