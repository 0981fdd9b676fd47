"""`facedef track` beside MediaPipe, each as a whole process on one shot. Linux only."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import build
from facedef.vision.network_file import NAME
from tools import evaluation
from tools.downloads import networks_for_tests

from ..report import evaluation_folder, measured, processor_seconds, table

PEER = "mediapipe==1.5.0"
RUNS = 2  # of each in turn; the quicker counts, since other work on the machine only ever slows one


def run() -> None:
    root = evaluation_folder("speed")
    if root is None:
        return
    _compare(root, "shot", evaluation.shots(root))
    _compare(root, "with sound", sorted((root / "speech" / "clips").glob("*.mp4")))


def peer_command(root: Path, shots: Path, results: Path) -> tuple[str | Path, ...]:
    """MediaPipe reports its use to Google, so it runs without a network."""
    python = build.environment("mediapipe", [PEER])
    script = root / "truth" / "mediapipe_peer.py"
    return "unshare", "-rn", python, "-B", script, networks_for_tests() / NAME, shots, results


def _compare(root: Path, title: str, clips: list[Path]) -> None:
    """The clips are in one folder."""
    times = {}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "shots").symlink_to(clips[0].parent.resolve())
        peer = peer_command(root, folder / "shots", folder)
        for shot in clips:
            (folder / "shots.json").write_text(json.dumps({shot.stem: {}}), encoding="utf-8")
            ours = sys.executable, "-m", "facedef", "track", shot, "-o", folder / "take"
            commands = ours, peer, (*ours, "--preview", folder / "preview.mp4")
            times[shot.stem] = np.min([[_seconds(*each) for each in commands] for _ in range(RUNS)], axis=0)
    times["all"] = np.sum(list(times.values()), axis=0)
    rows = {
        name: {"FaceDef, s": ours[0], "MediaPipe, s": theirs[0], "ratio": ours[0] / theirs[0]}
        | {"ratio of processor time": ours[1] / theirs[1], "--preview adds, s": both[0] - ours[0]}
        for name, (ours, theirs, both) in times.items()
    }
    table(title, rows)


def _seconds(*arguments: str | Path) -> tuple[float, float]:
    """On the wall, and of the processor."""
    before = processor_seconds()
    return measured(*arguments, quiet=True)[1], processor_seconds() - before
