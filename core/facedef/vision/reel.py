"""A whole clip in grey, kept on disk, to be looked at in any order."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..common.arrays import Floats, Image
from .closeups import Spool

QUALITY = 92  # of the JPEG


@dataclass(frozen=True, eq=False)
class GreyFrame:
    grey: Image
    scale: float  # its pixels for one of the clip's

    def at(self, places: Floats) -> Image:
        """The grey at places (rows, columns, 2), which are the clip's pixels from its top left corner."""
        x, y = cv2.split(places.astype(np.float32, copy=False) * np.float32(self.scale) - np.float32(0.5))
        return np.asarray(cv2.remap(self.grey, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE), np.uint8)


class Reel:
    def __init__(self, scale: float) -> None:
        self._scale = scale
        self._spool = Spool()
        self._times = list[float]()

    @property
    def times(self) -> Floats:
        return np.array(self._times)

    def add(self, time: float, image: Image) -> None:
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        method = cv2.INTER_LINEAR if self._scale > 0.5 else cv2.INTER_AREA  # which is slow
        grey = cv2.resize(grey, None, fx=self._scale, fy=self._scale, interpolation=method)
        self._spool.put(len(self._times), cv2.imencode(".jpg", grey, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[1].tobytes())
        self._times.append(time)

    def __len__(self) -> int:
        return len(self._times)

    def __getitem__(self, frame: int) -> GreyFrame:
        return GreyFrame(self._spool.grey(frame), self._scale)
