"""Tracking the masked shots from their marks, and what each part contributes.

The shots are gentle, so they are also played with their frames in other orders: quickly, and cut up.
"""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from facedef import Take
from facedef.common.arrays import Image, Ints
from facedef.footage.video import Video
from facedef.formats.livelink import write_csv
from facedef.takes.settings import Settings
from facedef.workflows.track_marked import marked_take
from tools import evaluation

from ..report import command, evaluation_folder, table

PARTS = "warp", "cylinder", "correlation", "appearance", "voting"
SPEED = 8  # times as fast
PIECES = [0, 3, 1, 4, 2, 5]  # their order, once cut up


class Reordered(Video):
    def __init__(self, path: Path, order: Ints) -> None:
        super().__init__(path)
        self._order = order

    def __iter__(self) -> Iterator[tuple[float, Image]]:
        pictures = list(super().__iter__())
        return ((time, pictures[frame][1]) for (time, _), frame in zip(pictures, self._order, strict=True))


def _orders(count: int) -> dict[str, Ints]:
    frames = np.arange(count)
    quick = np.concatenate([frames[start::SPEED][:: (-1) ** start] for start in range(SPEED)])
    cut = np.concatenate([np.array_split(frames, len(PIECES))[piece] for piece in PIECES])
    return {"as filmed": frames, f"{SPEED} times as fast, to and fro": quick, "cut up, with one marked frame": cut}


def _save(stem: Path, take: Take, places: Ints) -> None:
    stem.parent.mkdir(exist_ok=True)
    write_csv(stem.with_suffix(".csv"), take.times, take.expressions[places], take.head_turns()[places])
    np.savez(stem, rotations=take.rotations[places])


def run() -> None:
    root = evaluation_folder("marks")
    if root is None:
        return
    masked = root / "truth" / "masked"
    speeds = {}
    labels = {}
    with tempfile.TemporaryDirectory() as temporary:
        results = Path(temporary)
        for shot in sorted(masked.glob("*.mp4")):
            file = shot.with_suffix(".marks.json")
            seconds = command("track", shot, "--marks", file, "-o", results / "take")[1]
            take = Take.load(results / "take")
            marks = json.loads(file.read_text(encoding="utf-8"))
            speeds[shot.stem] = {"frames a second": len(take.times) / seconds}
            _save(results / shot.stem, take, np.arange(len(take.times)))
            for name, order in _orders(len(take.times)).items():
                places = np.argsort(order)
                own = {places[int(frame)]: marks[frame] for frame in list(marks)[: 1 if "cut" in name else None]}
                for without in ([], *([part] for part in PARTS)):
                    label = ", without ".join([name, *without])
                    labels[label] = results / label
                    tried = marked_take(Reordered(shot, order), own, Settings(), without=without)
                    _save(results / label / shot.stem, tried, places)
        table(
            "masked shot",
            {name: row | speeds.get(name, {}) for name, row in evaluation.score(root, results, masked).items()},
        )
        table("marks", {label: evaluation.score(root, folder, masked)["mean"] for label, folder in labels.items()})
