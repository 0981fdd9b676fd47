"""Photos, and numbered pictures as a clip."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..common.arrays import Image
from ..common.defaults import IMAGE_SUFFIXES
from ..common.errors import FaceDefError
from ..common.numbered_files import frame_numbers, numbered_files
from .exif import exif_number
from .picture import Picture
from .playback import Playback

EXIF_ORIENTATION = 0x112
# Each as a turn and a mirroring.
ORIENTATIONS = {
    2: (180, True),
    3: (180, False),
    4: (0, True),
    5: (90, True),
    6: (90, False),
    7: (270, True),
    8: (270, False),
}


class Stills:
    def __init__(self, path: Path, rate: float, alone: bool = False) -> None:
        """`path` is the folder, or any one of the pictures."""
        self._files = [path] if alone and path.is_file() else numbered_files(path, IMAGE_SUFFIXES, "video or images")
        self.numbers, self.rate = frame_numbers(self._files, from_first=False), rate
        self.path, self.frames = self._files[0], len(self._files)
        self.playback = Playback(*ORIENTATIONS.get(exif_number(self.path, EXIF_ORIENTATION) or 1, (0, False)))
        height, width = read_picture(self.path).shape[:2]
        self.size = width, height

    def pictures(self, start: int, stop: int | None) -> Iterator[tuple[float, Picture]]:
        for number, file in list(zip(frame_numbers(self._files), self._files, strict=True))[start:stop]:
            image = read_picture(file)
            if image.shape[1::-1] != self.size:
                raise FaceDefError(f"{file.name} is not {self.size[0]} x {self.size[1]} pixels, as the first image is.")
            yield number / self.rate, Picture.of(image)


def read_picture(path: Path) -> Image:
    """Upright, whatever its orientation tag. From bytes, since OpenCV cannot open every name on Windows."""
    try:
        with _quiet_decoders():
            image = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)
    except (OSError, cv2.error):
        image = None
    if image is None:
        raise FaceDefError(f"{path.name} is not an image that can be read.")
    return image


@contextmanager
def _quiet_decoders() -> Iterator[None]:
    """They would print their own complaints beside our one sentence."""
    log: Any = getattr(cv2.utils, "logging", cv2)  # OpenCV 4.12 has the functions at its top level
    level = log.setLogLevel(0)
    try:
        yield
    finally:
        log.setLogLevel(level)
