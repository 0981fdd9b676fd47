"""Following one face from picture to picture, and looking for it when it is lost."""

from dataclasses import dataclass
from queue import SimpleQueue

import cv2

from ..common.arrays import Floats, Image
from .closeups import Closeup
from .detection import SETTLED, settle
from .networks import LANDMARK_SIZE, Crop, Networks
from .selection import FaceSelector
from .shading import folds
from .skipping import is_between


@dataclass(frozen=True, eq=False)
class Sighting:
    """The face in one picture."""

    closeup: Closeup
    landmarks: Floats | None = None  # None in a frame that the networks skip
    scores: Floats | None = None
    folds: Floats | None = None


class FaceFollower:
    """For each picture, call `look` with `crop` if there is one, and then `advance` with what it gave.

    `look` may run ahead, on up to `threads` threads. `advance` takes the pictures in their order.
    """

    def __init__(self, selector: FaceSelector, threads: int) -> None:
        self.crop: Crop | None = None  # where the face was in the newest picture; None while it is lost
        self._selector, self._searcher, self._lost_for = selector, Networks(), 0
        self._idle: SimpleQueue[Networks] = SimpleQueue()
        for _ in range(threads):
            self._idle.put(Networks())

    def look(self, image: Image, crop: Crop, neighbours: tuple[Image, Image] | None = None) -> Sighting | None:
        """The face near a crop. The networks are skipped if it looks like the mean of its neighbours in time."""
        cut = crop.cut(image, LANDMARK_SIZE)
        if neighbours and is_between([neighbours[0], image, neighbours[1]], crop):
            return Sighting(Closeup.of(crop, cv2.cvtColor(cut, cv2.COLOR_BGR2GRAY)))
        networks = self._idle.get()
        try:
            landmarks = settle(networks, image, crop, cut)
            return None if landmarks is None else _sighting(networks, image, landmarks, (crop, cut))
        finally:
            self._idle.put(networks)

    def advance(self, image: Image, seen: Sighting | None) -> Sighting | None:
        """Search a picture in which `look` has not found the face, and move the crop on."""
        if seen is None or (seen.landmarks is None and self.crop is None):
            seen = self._search(image)
        if seen is None:
            self.crop, self._lost_for = None, self._lost_for + 1
        elif seen.landmarks is not None:
            self.crop, self._lost_for = Crop.around(seen.landmarks), 0
        self._selector.last_seen = self.crop or self._selector.last_seen
        return seen

    def _search(self, image: Image) -> Sighting | None:
        landmarks = None
        if self.crop is not None:  # found again since `look` was given its crop
            landmarks = settle(self._searcher, image, self.crop)
        if landmarks is None:
            landmarks = self._selector.find(self._searcher, image, self._lost_for)
        return None if landmarks is None else _sighting(self._searcher, image, landmarks, None)


def _sighting(networks: Networks, image: Image, landmarks: Floats, had: tuple[Crop, Image] | None) -> Sighting:
    """The crop that was `had`, with its cut, serves as the close-up if it frames the face."""
    own = Crop.around(landmarks)
    if had is None or own.distance(had[0]) > SETTLED:
        had = own, own.cut(image, LANDMARK_SIZE)
    crop, grey = had[0], cv2.cvtColor(had[1], cv2.COLOR_BGR2GRAY)
    shading = folds(grey, crop.from_picture(landmarks, LANDMARK_SIZE))
    return Sighting(Closeup.of(crop, grey), landmarks, networks.scores(landmarks), shading)
