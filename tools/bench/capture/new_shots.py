"""Shots of heads that the evaluation data lacks, drawn by its own renderer with other lenses, lights and motion."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import imageio_ffmpeg
import numpy as np

CACHE = Path(__file__).resolve().parents[3] / ".cache" / "shots"
RENDERER = "FACEDEF_RENDERER"  # names a Python that has moderngl, if this one does not
# Each set's seed, its count of shots, and whether its heads are painted. No constant is chosen on a final one.
SETS = {
    "tuning": (1, 12, False),
    "final": (5, 12, False),
    "painted final": (6, 4, True),
}
# The captures, with their lengths in seconds. The first two are exercises of the whole range, and the others are calm.
CAPTURES = {"rom_a": 134, "rom_b": 126, "take_a": 67, "take_b": 64, "take_c": 64, "take_d": 63}
SIZES = (640, 480), (960, 540), (1280, 720), (540, 960)
SECONDS = 8


def _shot(rng: np.random.Generator, number: int, is_painted: bool) -> dict[str, Any]:
    """Every other one never rests, and half of either kind are exercises."""
    names = list(CAPTURES)
    capture = str(rng.choice(names[:2] if number % 4 < 2 else names[2:]))
    size = SIZES[rng.integers(len(SIZES))]
    distance = rng.uniform(40, 90)
    red = rng.uniform(0.45, 0.9)
    return {
        "take": f"{capture}.csv",
        "take_fps": 30,
        "start": int(rng.integers(4, CAPTURES[capture] - SECONDS - 2)),
        "seconds": SECONDS,
        "seed": int(rng.integers(1000, 10**6)),
        "turn": int(rng.choice([5, 10, 18, 30])),
        "size": size,
        "focal": round(min(size) * distance / rng.uniform(32, 44)),
        "distance": round(distance),
        "tone": (red * np.array([1, rng.uniform(0.68, 0.8), rng.uniform(0.52, 0.68)])).round(2).tolist(),
        "light": [round(rng.uniform(-0.8, 0.8), 1), round(rng.uniform(0.1, 0.6), 1), 1],
        "starts_at_rest": number % 2 == 0,
        "mask": is_painted,
    }


def rendered(root: Path, name: str) -> Path:
    """The folder of one of the SETS. It is rendered once, which needs Mesa's EGL."""
    seed, count, is_painted = SETS[name]
    folder = CACHE / name.replace(" ", "_")
    rng = np.random.default_rng(seed)
    shots = {f"{folder.name}{number:02}": _shot(rng, number, is_painted) for number in range(count)}
    folder.mkdir(parents=True, exist_ok=True)
    folder.with_suffix(".json").write_text(json.dumps(shots), encoding="utf-8")
    if missing := {shot: own for shot, own in shots.items() if not (folder / f"{shot}.npz").exists()}:
        order = folder / "missing.json"
        order.write_text(json.dumps(missing), encoding="utf-8")
        if not (CACHE / "ffmpeg").exists():
            (CACHE / "ffmpeg").symlink_to(imageio_ffmpeg.get_ffmpeg_exe())
        command = [
            os.environ.get(RENDERER, sys.executable),
            "-B",
            str(root / "truth/render.py"),
            str(order),
            str(folder),
        ]
        subprocess.run(command, check=True, env=os.environ | {"PATH": f"{CACHE}{os.pathsep}{os.environ['PATH']}"})
    return folder
