"""What lessons gain on the shots with known truth, and how quickly they answer."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import facedef
from facedef.common.arrays import Floats
from facedef.formats.livelink import write_csv
from facedef.takes.take import Motion
from facedef.takes.teaching import next_lesson
from tools import evaluation

from ..report import evaluation_folder, table

MINUTE = 1800  # frames


def _chosen(take: facedef.Take, truth: Floats) -> dict[str, list[int]]:
    last = len(truth) - 1
    suggested = list[int]()
    for _ in range(6):
        suggested.append(next_lesson(facedef.teach(take, {frame: truth[frame] for frame in suggested})))
    even = {f"{count}, from first to last frame": np.linspace(0, last, count) for count in (3, 6, 10)}
    even["6, in the middles of six equal parts"] = (np.arange(6) + 0.5) * len(truth) / 6
    return {
        "none": [],
        **{label: each.astype(int).tolist() for label, each in even.items()},
        "6, as suggested": suggested,
    }


def run() -> None:
    root = evaluation_folder("lessons")
    if root is None:
        return
    with tempfile.TemporaryDirectory() as temporary:
        for shot in evaluation.shots(root):
            take = facedef.track(shot)
            truth = evaluation.true_weights(root, shot)
            for label, frames in (chosen := _chosen(take, truth)).items():
                (folder := Path(temporary) / label).mkdir(exist_ok=True)
                taught = facedef.teach(take, {frame: truth[frame] for frame in frames})
                write_csv(folder / f"{shot.stem}.csv", taught.times, taught.expressions, taught.head_turns())
        scores = {label: evaluation.score(root, Path(temporary) / label)["mean"] for label in chosen}
    table(
        "lessons", {label: {"face_mm": s["face_mm"], "accel_µm": 1000 * s["accel_mm"]} for label, s in scores.items()}
    )
    long = repeated(take, MINUTE)
    seconds = {}
    for count in (1, 6, 30):
        start = time.perf_counter()
        facedef.teach(long, {frame: truth[frame % len(truth)] for frame in range(9, MINUTE, MINUTE // count)})
        seconds[f"{count} lessons"] = {"seconds": time.perf_counter() - start}
    table("teaching a minute", seconds | {"the Teach button": {"seconds": _button(long)}})


def _button(take: facedef.Take) -> float:
    """Seconds for the sixth lesson, which include storing the take and keying the built-in head."""
    import bpy

    import facedef_addon
    from facedef_addon.animation import takes
    from tests.addon import cast

    facedef_addon.register()
    bpy.ops.wm.read_factory_settings(use_empty=True)
    head = cast.bare_head()
    scene = bpy.context.scene
    bpy.ops.facedef.add_layer(take=takes.store(scene, take).name)
    for number, name in enumerate(("jawLeft", "cheekPuff", "browInnerUp", "mouthLeft", "noseSneerLeft", "jawOpen")):
        scene.frame_set(100 * number + 50)
        head.data.shape_keys.key_blocks[name].value = 0.9
        start = time.perf_counter()
        bpy.ops.facedef.teach()
    seconds = time.perf_counter() - start
    facedef_addon.unregister()
    return seconds


def repeated(take: facedef.Take, frames: int, first: int = 0) -> facedef.Take:
    """A video's take, played again and again from its `first` frame."""
    assert take.evidence is not None
    again = (np.arange(frames) + first) % len(take.times)
    times = np.arange(frames) / 30
    motion = Motion(*(values[again] for values in vars(take.motion).values() if values is not None))
    return replace(take.with_motion(motion), times=times, evidence=replace(take.evidence.rows(again), times=times))
