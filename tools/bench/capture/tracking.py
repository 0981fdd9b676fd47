"""Accuracy on the shots with known truth, and what each part of the tracker contributes."""

import tempfile
from pathlib import Path

import numpy as np

from facedef import Take, cli
from facedef.footage.video import Video
from facedef.formats.livelink import write_csv
from facedef.takes.settings import Settings
from facedef.vision.watching import observe
from facedef.workflows.solving.take import camera_of, filming_of, solved_take
from tools import evaluation

from ..report import evaluation_folder, table

WITHOUT = {
    "without the skin": ["skin"],
    "without the motion prior": ["motion_prior"],
    "without the action units": ["action_units"],
    "without finding occlusions": ["occlusion"],
}
EVERY_FRAME = "networks on every frame"


def run() -> None:
    root = evaluation_folder("tracking")
    if root is None:
        return
    with tempfile.TemporaryDirectory() as temporary:
        results = Path(temporary)
        for shot in evaluation.shots(root):
            stem = results / shot.stem
            cli.main(["track", str(shot), "-o", f"{stem}.facetake"])
            cli.main(["export", f"{stem}.facetake", "-o", f"{stem}.csv"])
            np.savez(stem, rotations=Take.load(f"{stem}.facetake").rotations)
            seen = observe((video := Video(shot)).lazily(), shot.name)
            filming = filming_of(video, camera_of(video, seen, Settings()))
            variants = {label: (seen, parts) for label, parts in WITHOUT.items()}
            for label, (own, parts) in (
                variants | {EVERY_FRAME: (observe(video.lazily(), shot.name, skipping=False), [])}
            ).items():
                take = solved_take("", own, Settings(), filming, without=parts)
                (results / label).mkdir(exist_ok=True)
                write_csv(results / label / f"{shot.stem}.csv", take.times, take.expressions, take.head_turns())
                np.savez(results / label / shot.stem, rotations=take.rotations)
        table("shot", evaluation.score(root, results))
        table("tracker", {label: evaluation.score(root, results / label)["mean"] for label in (*WITHOUT, EVERY_FRAME)})
