"""Time and memory of tracking one minute and ten minutes of 1080p, and the time to refine ten seconds."""

import subprocess
import tempfile
import time
from pathlib import Path

import imageio_ffmpeg

from tools.downloads import PEXELS_CLIP, clip

from ..report import command, table


def _ffmpeg(*arguments: str | Path) -> None:
    subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y", *map(str, arguments)], check=True)


def _refining(video: Path) -> float:
    import bpy

    import facedef_addon

    bpy.ops.wm.read_factory_settings(use_empty=True)
    facedef_addon.register()
    bpy.ops.facedef.track_video(filepath=str(video))
    bpy.ops.facedef.setup_shot()
    bpy.context.scene.frame_set(100)
    bpy.ops.facedef.add_pin(landmark=14, x=960, y=700)
    start = time.perf_counter()
    bpy.ops.facedef.refine()
    seconds = time.perf_counter() - start
    facedef_addon.unregister()
    return seconds


def run() -> None:
    rows = {}
    with tempfile.TemporaryDirectory() as temporary:
        piece = Path(temporary, "piece.mp4")
        whole = Path(temporary, "whole.mp4")
        _ffmpeg(
            "-ss",
            "9",
            "-i",
            clip(PEXELS_CLIP),
            "-t",
            "10",
            "-an",
            "-vf",
            "scale=1920:1080,fps=24",
            "-preset",
            "veryfast",
            piece,
        )
        rows["refining ten seconds"] = {"s": _refining(piece)}
        for minutes in (1, 10):
            _ffmpeg("-stream_loop", str(6 * minutes - 1), "-i", piece, "-c", "copy", whole)
            output, seconds, peak = command("track", whole, "-o", Path(temporary, "take"))
            rows[f"{minutes} min"] = {
                "s": seconds,
                "frames": float(output.split(": ")[-1].split()[0]),
                "peak, MB": peak,
            }
    table("1080p", rows)
