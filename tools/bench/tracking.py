"""Accuracy on the shots with known truth, and what each part of the tracker contributes."""

import tempfile
from pathlib import Path

import numpy as np

from facedef import Take, cli
from facedef.capture import solved_take
from facedef.formats.livelink import write_csv
from facedef.formats.model_file import builtin_model
from facedef.geometry.camera import Camera
from facedef.tracking.tracker import Parts
from facedef.vision.observing import observe
from facedef.vision.video import Video
from tools import evaluation

from .report import evaluation_folder, table

WITHOUT = {
    "without the skin": Parts(skin=False),
    "without the motion prior": Parts(motion_prior=False),
    "without finding cover": Parts(visibility=False),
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
            seen = observe(Video(shot))
            variants = {label: (seen, parts) for label, parts in WITHOUT.items()}
            for label, (own, parts) in (
                variants | {EVERY_FRAME: (observe(Video(shot), skipping=False), Parts())}
            ).items():
                take = solved_take("", own, builtin_model(), Camera(*own.size, max(own.size)), parts=parts)
                (results / label).mkdir(exist_ok=True)
                write_csv(results / label / f"{shot.stem}.csv", take.times, take.expressions, take.head_turns())
                np.savez(results / label / shot.stem, rotations=take.rotations)
        table("shot", evaluation.score(root, results))
        table("tracker", {label: evaluation.score(root, results / label)["mean"] for label in (*WITHOUT, EVERY_FRAME)})
