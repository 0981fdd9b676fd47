"""A slider on a one-minute take with offsets, and playback with and without face controls."""

import time
from typing import Any

import numpy as np

from tools import evaluation

from .binding import minute
from .mixing import drag
from .report import table

EDITS = 12  # curves, each lifted in twenty places
PLAYED = range(1, 61)
ROUNDS = 3
TURNS = 40  # playback is timed in turns, so that a busy moment of the machine does not fall on one side


def _edit(character: Any) -> None:
    from facedef_addon.common.curves import fcurves
    from facedef_addon.common.playing import our_actions

    curves = [curve for action in our_actions(character.animated) for curve in fcurves(action)]
    for curve in sorted(curves, key=lambda curve: -len(curve.keyframe_points))[:EDITS]:
        for point in list(curve.keyframe_points)[:: len(curve.keyframe_points) // 20 + 1]:
            point.co_ui.y *= 1.2


def _playback(scene: Any) -> float:
    """Milliseconds a frame, without drawing, in the quickest round."""
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        for frame in PLAYED:
            scene.frame_set(frame)
        times.append(time.perf_counter() - start)
    return 1000 * float(np.min(times)) / len(PLAYED)


def _sliders(scene: Any, item: Any) -> dict[str, float]:
    scene.frame_set(900)
    return {"while dragging, ms": drag(scene, item, True), "all frames, ms": drag(scene, item, False, 3)}


def _playbacks(scene: Any, settings: Any) -> dict[str, float]:
    """The character has face controls before and after."""
    import bpy

    times = []
    settings.reduce_keys = False
    for _ in range(TURNS):
        with_controls = _playback(scene)
        bpy.ops.facedef.remove_face_controls()
        times.append((_playback(scene), with_controls))
        bpy.ops.facedef.add_face_controls()
    without, with_controls = np.transpose(times)
    return {
        "without, ms": float(np.median(without)),
        "with face controls, ms": float(np.median(with_controls)),
        "share of speed": float(np.median(without / with_controls)),
    }


def run() -> None:
    import bpy

    import facedef_addon
    from facedef_addon.animation import takes
    from facedef_addon.character.selection import selected_character
    from tests.addon import cast

    def avatar() -> Any:
        bpy.ops.import_scene.gltf(filepath=str(root / "data" / "characters" / "game_avatar.glb"))  # type: ignore[operator]
        return bpy.data.objects["Wolf3D_Head"]

    root = evaluation.folder()
    makers = {"plain head": lambda: cast.add_head(bpy.context)} | ({"game avatar": avatar} if root else {})
    rows = {}
    playback = {}
    facedef_addon.register()
    for name, make in makers.items():
        bpy.ops.wm.read_factory_settings(use_empty=True)
        cast.stage.select(item := make())
        scene = bpy.context.scene
        scene.render.fps = 30
        bpy.ops.facedef.add_layer(take=takes.store(scene, minute()).name)
        character = selected_character(bpy.context)
        assert character is not None
        _edit(character)
        rows[name] = _sliders(scene, item)
        assert character.owner.facedef.offsets
        bpy.ops.facedef.add_face_controls()
        rows[f"{name}, face controls"] = _sliders(scene, item)
        character.owner.facedef.reduce_keys = True
        rows[f"{name}, and reduced keys"] = _sliders(scene, item)
        playback[name] = _playbacks(scene, character.owner.facedef)
    facedef_addon.unregister()
    table("with offsets", rows)
    table("playback", playback)
