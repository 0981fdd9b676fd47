"""Joining the pictures that Blender has drawn of a character with the footage."""

from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..common.arrays import Image
from ..common.progress import Progress
from ..takes.take import Take
from ..workflows.comparison import write_comparison


def comparison_step(folder: Path, progress: Progress, clip: str, **settings: Any) -> None:
    def character_at(number: int) -> Image:
        return np.asarray(cv2.imdecode(np.fromfile(folder / f"{number}.jpg", np.uint8), cv2.IMREAD_COLOR))

    take = Take.load(folder / "take")
    write_comparison(
        folder / "comparison.mp4", Path(clip), take, character_at=character_at, progress=progress, **settings
    )
