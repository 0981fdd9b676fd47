"""Small grey pictures of the face, kept on disk between watching a clip and solving it."""

import tempfile
import threading
import weakref
from dataclasses import dataclass

import cv2
import numpy as np

from ..common.arrays import Floats
from ..common.errors import FaceDefError
from .networks import LANDMARK_SIZE, Crop

SIZE = LANDMARK_SIZE  # about a pixel for a millimetre
QUALITY = 95  # of the JPEG; some 15 kB a frame


@dataclass(frozen=True, eq=False)
class Closeup:
    crop: Crop
    data: bytes

    @staticmethod
    def of(crop: Crop, grey: Floats) -> "Closeup":
        return Closeup(crop, cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[1].tobytes())


class Closeups:
    """By frame. The file has no name, so it goes however the process ends."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._places: dict[int, tuple[Crop, int, int]] = {}
        self._lock = threading.Lock()

    def add(self, frame: int, closeup: Closeup) -> None:
        try:
            self._places[frame] = closeup.crop, self._file.seek(0, 2), len(closeup.data)
            if self._file.write(closeup.data) != len(closeup.data):
                raise OSError("the disk is full")
        except OSError as error:
            raise FaceDefError(f"Cannot write to {tempfile.gettempdir()}: {error.strerror or error}.") from error

    def __getitem__(self, frame: int) -> tuple[Floats, Floats]:
        """The grey picture, and the map (2, 3) from it to the frame."""
        crop, start, length = self._places[frame]
        with self._lock:
            self._file.seek(start)
            data = self._file.read(length)
        return np.asarray(cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE)), crop.to_picture(SIZE)
