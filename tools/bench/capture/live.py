"""Performing live: how true it is, how soon the character answers, and the memory over ten minutes. Linux only."""

import re
import subprocess
import tempfile
import time
from pathlib import Path

import bpy
import imageio_ffmpeg
import numpy as np

import facedef_addon
from facedef_addon.common.worker_process import WorkerProcess
from facedef_addon.operators.viewport.live import FACEDEF_OT_live
from tools import evaluation

from ..report import command, evaluation_folder, table

MINUTES = 10


def accuracy(root: Path, results: Path) -> None:
    dropped = {}
    for shot in evaluation.shots(root):
        said = command("live", shot, "--shown", results / f"{shot.stem}.csv")[0]
        dropped[shot.stem] = {"dropped": float(re.findall(r"\d+", said)[-1])}
    table("live", {name: row | dropped.get(name, {}) for name, row in evaluation.score(root, results).items()})


def _megabytes(process: int | str) -> float:
    return int(Path(f"/proc/{process}/statm").read_text(encoding="ascii").split()[1]) * 4096 / 2**20


def delay(root: Path, folder: Path, minutes: int = MINUTES) -> None:
    """Through the add-on, onto the built-in head, up to its evaluated mesh."""
    source = ["-stream_loop", "-1", "-i", str(root / "truth" / "shots" / "speech.mp4")]
    clip = folder / "long.mp4"
    subprocess.run(
        [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *source, "-t", f"{60 * minutes}", "-c", "copy", clip],
        check=True,
    )
    bpy.ops.wm.read_factory_settings(use_empty=True)
    facedef_addon.register()
    rows: dict[int, tuple[float, ...]] = {}

    def evaluated(*_: object) -> None:
        if (state := FACEDEF_OT_live.shown) and WorkerProcess.running and state.number not in rows:
            memory = _megabytes(WorkerProcess.running.pid), _megabytes("self")
            rows[state.number] = state.arrived, 1000 * (time.monotonic() - state.arrived), *memory

    bpy.app.handlers.depsgraph_update_post.append(evaluated)
    bpy.ops.facedef.live(source=str(clip))
    facedef_addon.unregister()
    frames = np.array(list(rows.values()))
    parts = {f"minute {at + 1}": frames[(frames[:, 0] - frames[0, 0]) // 60 == at] for at in range(minutes)}
    names = "median ms", "worker's MB", "Blender's MB"
    table(
        "720p, 30 fps",
        {
            name: dict(zip(names, np.median(own[:, 1:], axis=0), strict=True))
            | {"95% ms": np.percentile(own[:, 1], 95), "frames shown": len(own)}
            for name, own in (parts | {"all": frames}).items()
        },
    )


def run() -> None:
    if root := evaluation_folder("live"):
        with tempfile.TemporaryDirectory() as temporary:
            accuracy(root, Path(temporary))
            delay(root, Path(temporary))
