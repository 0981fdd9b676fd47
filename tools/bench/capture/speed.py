"""`facedef track` beside MediaPipe, each as a whole process on one shot. Linux only."""

import json
import tempfile
from pathlib import Path

import numpy as np

import build
from facedef.footage.video import Video
from facedef.vision.network_file import NAME
from tools import evaluation
from tools.downloads import networks_for_tests

from ..report import command, evaluation_folder, measured, table

PEER = "mediapipe==1.5.0"
RUNS = 2  # of each in turn; the quicker counts, since other work on the machine only ever slows one


def run() -> None:
    root = evaluation_folder("speed")
    if root is None:
        return
    python, networks = (
        build.environment("mediapipe", [PEER]),
        networks_for_tests() / NAME,
    )
    rows = {}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "shots").symlink_to((root / "truth" / "shots").resolve())
        for shot in (shot for shot in evaluation.shots(root) if min(Video(shot).size) == 720):
            (folder / "shots.json").write_text(json.dumps({shot.stem: {}}), encoding="utf-8")
            # The package reports its use to Google, so it runs without a network.
            peer = (
                "unshare",
                "-rn",
                python,
                "-B",
                root / "truth" / "mediapipe_peer.py",
                str(networks),
                folder / "shots",
                folder,
            )
            times = [
                (command("track", shot, "-o", folder / "take")[1], measured(*peer, quiet=True)[1]) for _ in range(RUNS)
            ]
            ours, theirs = np.min(times, axis=0)
            rows[shot.stem] = {"FaceDef, s": ours, "MediaPipe, s": theirs, "ratio": ours / theirs}
    table("shot", rows)
