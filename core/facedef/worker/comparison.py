"""Joining the pictures that Blender has drawn of a character with the footage."""

from pathlib import Path

import cv2
import numpy as np

from ..common.arrays import Image
from ..common.progress import Progress
from ..takes.take import Take
from ..workflows.comparison import write_comparison
from .jobs import Compare


def comparison_step(folder: Path, progress: Progress, step: Compare) -> None:
    def character_at(number: int) -> Image:
        return np.asarray(cv2.imdecode(np.fromfile(folder / f"{number}.jpg", np.uint8), cv2.IMREAD_COLOR))

    take = Take.load(folder / "take")
    write_comparison(
        folder / "comparison.mp4",
        Path(step.video),
        take,
        step.frames,
        character_at,
        step.rate,
        step.sound_from,
        step.with_fit,
        progress,
    )
