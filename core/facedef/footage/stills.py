"""Photos, and numbered pictures as a clip."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from ..common.defaults import IMAGE_SUFFIXES
from ..common.errors import FaceDefError
from ..common.limits import check_side
from ..common.numbered_files import frame_numbers, numbered_files
from .exif import exif_number, time_taken
from .picture import Picture
from .picture_size import stated_size
from .playback import Playback

NEIGHBOURS = 2  # pictures to either side that tell a film from photos
GLIMPSE = 16  # pixels along each side, at which they are compared
NEXT_FRAME = 20.0  # mean levels of 255; set by judgement, to allow for a moving head and not for another scene
LONGEST_PAUSE = 2.0  # seconds between two frames of a film, by a camera's clock that counts whole ones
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
        files = [path] if alone and path.is_file() else numbered_files(path, IMAGE_SUFFIXES, "video or images")
        photo = path in files and not _is_film_around(files, files.index(path))
        self._files = [path] if photo else files
        self.numbers = frame_numbers(self._files, from_first=False)
        self.rate = rate
        self.path = self._files[0]
        self.frames = len(self._files)
        turn, mirrored = ORIENTATIONS.get(exif_number(self.path, EXIF_ORIENTATION) or 1, (0, False))
        self.playback = Playback(turn, mirrored, photo=photo)
        height, width = read_picture(self.path).shape[:2]
        self.size = width, height

    def pictures(self, start: int, stop: int | None) -> Iterator[tuple[float, Picture]]:
        for number, file in list(zip(frame_numbers(self._files), self._files, strict=True))[start:stop]:
            image = read_picture(file)
            if image.shape[1::-1] != self.size:
                raise FaceDefError(f"{file.name} is not {self.size[0]} x {self.size[1]} pixels, as the first image is.")
            yield number / self.rate, Picture.of(image)


def _is_film_around(files: list[Path], index: int) -> bool:
    """Whether at least half of the nearest pictures follow on from one another. So one cut does not matter."""
    near = files[max(index - NEIGHBOURS, 0) : index + NEIGHBOURS + 1]
    if len(near) < 2:
        return False
    try:
        frames = [_Glimpse.of(file) for file in near]
    except FaceDefError:  # a film's damaged frame is named when it is reached
        return True
    return 2 * sum(one.is_followed_by(other) for one, other in pairwise(frames)) >= len(frames) - 1


@dataclass(frozen=True, eq=False)
class _Glimpse:
    shape: tuple[int, ...]
    small: Floats  # (GLIMPSE, GLIMPSE, 3)
    taken: datetime | None

    @staticmethod
    def of(path: Path) -> "_Glimpse":
        image = read_picture(path)
        small = cv2.resize(image, (GLIMPSE, GLIMPSE), interpolation=cv2.INTER_AREA)
        return _Glimpse(image.shape, small.astype(float), time_taken(path))

    def is_followed_by(self, other: "_Glimpse") -> bool:
        if self.taken and other.taken and abs((other.taken - self.taken).total_seconds()) > LONGEST_PAUSE:
            return False
        return self.shape == other.shape and float(np.abs(self.small - other.small).mean()) < NEXT_FRAME


def read_picture(path: Path) -> Image:
    """Upright, whatever its orientation tag. From bytes, since OpenCV cannot open every name on Windows."""
    try:
        data = path.read_bytes()
        check_side(stated_size(data) or (0, 0), path.name)
        with _quiet_decoders():
            image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)
    except (OSError, cv2.error):
        image = None
    if image is None:
        raise FaceDefError(f"{path.name} is not an image that can be read.")
    check_side((image.shape[1], image.shape[0]), path.name)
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
