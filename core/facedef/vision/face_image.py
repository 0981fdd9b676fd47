"""A face in one picture: all that a reader may look at."""

from dataclasses import dataclass
from functools import cached_property

import cv2

from ..common.arrays import Floats, Image
from ..footage.picture import Picture
from .finding.detection import SETTLED
from .networks import LANDMARK_SIZE, Crop, Networks


@dataclass(frozen=True, eq=False)
class FaceImage:
    picture: Picture  # the whole frame
    landmarks: Floats  # (478, 3) in its pixels
    tongue: float  # the probability that it sticks out, which the landmark network gives with them
    networks: Networks  # this thread's own
    searched: tuple[Crop, Image] | None = None  # the crop in which the landmarks were looked for, and its pixels

    @cached_property
    def crop(self) -> Crop:
        return Crop.around(self.landmarks)

    @cached_property
    def _upright(self) -> tuple[Crop, Image]:
        if self.searched and self.crop.distance(self.searched[0]) <= SETTLED:  # it need not be cut out again
            return self.searched
        return self.crop, self.crop.cut(self.picture.colour, LANDMARK_SIZE)

    @property
    def colour(self) -> Image:
        """(256, 256, 3) the face alone and upright, in blue, green and red. A pixel is about a millimetre."""
        return self._upright[1]

    @cached_property
    def grey(self) -> Floats:
        """(256, 256) the same, in bytes from 0 to 255."""
        return cv2.cvtColor(self.colour, cv2.COLOR_BGR2GRAY)

    @cached_property
    def points(self) -> Floats:
        """(478, 2) the landmarks in those two pictures: right and down from the centre of the first pixel."""
        return self._upright[0].from_picture(self.landmarks, LANDMARK_SIZE)
