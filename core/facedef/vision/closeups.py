"""Small grey pictures of the face, kept on disk between watching a clip and solving it."""

import tempfile
import threading
import weakref
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from ..common.errors import FaceDefError
from .networks import LANDMARK_SIZE, Crop

SIZE = 216  # pixels of the landmark network's crop, each about a millimetre, that hold the face
Opened = tuple[Image, Floats]  # the grey picture, and the map (2, 3) from it to the frame
QUALITY = 95  # of the JPEG; some 15 kB a frame


@dataclass(frozen=True, eq=False)
class Closeup:
    crop: Crop
    data: bytes

    @staticmethod
    def of(crop: Crop, grey: Image) -> "Closeup":
        """From the whole frame."""
        own, cut = replace(crop, side=crop.side * SIZE / LANDMARK_SIZE).unturned(grey, SIZE)
        return Closeup(own, cv2.imencode(".jpg", cut, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[1].tobytes())

    def opened(self) -> Opened:
        return _decoded(self.data), self.crop.to_picture(SIZE)


def _decoded(data: bytes) -> Image:
    return np.asarray(cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE), np.uint8)


class Spool:
    """JPEG pictures by frame. The file has no name, so it goes however the process ends."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._places: dict[int, tuple[int, int]] = {}
        self._lock = threading.Lock()

    def put(self, frame: int, data: bytes) -> None:
        try:
            with self._lock:
                self._places[frame] = self._file.seek(0, 2), len(data)
                if self._file.write(data) != len(data):
                    raise OSError("the disk is full")
        except OSError as error:
            raise FaceDefError(f"Cannot write to {tempfile.gettempdir()}: {error.strerror or error}.") from error

    def grey(self, frame: int) -> Image:
        return _decoded(self.data(frame))

    def data(self, frame: int) -> bytes:
        start, length = self._places[frame]
        with self._lock:
            self._file.seek(start)
            return self._file.read(length)


@dataclass(frozen=True, eq=False, slots=True)
class SpooledCloseup:
    """A Closeup whose picture waits on disk, since those of a long clip would fill the memory."""

    crop: Crop
    spool: Spool
    frame: int

    @staticmethod
    def of(closeup: Closeup, spool: Spool, frame: int) -> "SpooledCloseup":
        spool.put(frame, closeup.data)
        return SpooledCloseup(closeup.crop, spool, frame)

    def opened(self) -> Opened:
        return Closeup(self.crop, self.spool.data(self.frame)).opened()
