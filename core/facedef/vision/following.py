"""Following one face from picture to picture, and looking for it when it is lost."""

from collections import deque
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue

from ..common.arrays import Floats
from ..common.evidence import Row
from ..footage.picture import Picture
from .closeups import Closeup
from .face_image import FaceImage
from .finding.detection import settled
from .finding.selection import FaceSelector
from .networks import LANDMARK_SIZE, Crop, Networks
from .readers import Readings, read_all

MOMENTUM = 0.7  # the share of its speed that a head is expected to keep


@dataclass(frozen=True, eq=False)
class Sighting:
    """The face in one picture."""

    crop: Crop
    closeup: Closeup
    landmarks: Floats
    readings: Readings
    blended: bool = False  # from two other frames, without the networks

    def row(self) -> Row:
        """As evidence."""
        own = {"found": True, "blended": self.blended, "closeups": self.closeup, "landmarks": self.landmarks}
        return {**own, **self.readings}


@dataclass(frozen=True, eq=False)
class Frame:
    time: float
    picture: Picture


class FaceFollower:
    """`look` may run on any number of threads. `follow` and `leap` take frames in their order."""

    def __init__(self, selector: FaceSelector) -> None:
        self._selector = selector
        self._lost_for = 0
        self._trail: deque[tuple[float, Crop]] = deque(maxlen=2)  # empty while the face is lost
        self._idle: SimpleQueue[Networks] = SimpleQueue()
        self._own = Networks()

    def look(self, picture: Picture, crop: Crop, known: Readings) -> Sighting | None:
        """The face near a crop. Readings that are `known` are not measured."""
        try:
            networks = self._idle.get_nowait()
        except Empty:
            networks = Networks()
        try:
            return _near(networks, picture, crop, known)
        finally:
            self._idle.put(networks)

    def leap(self, frame: Frame) -> Sighting | None:
        """Look only where the face was heading. If it is not there, earlier frames can still be followed."""
        if not self._trail:
            return None
        before, was = self._trail[0]
        time, crop = self._trail[-1]
        onwards = MOMENTUM * min((frame.time - time) / (time - before), 1) if time > before else 0
        heading = replace(crop, x=crop.x + onwards * (crop.x - was.x), y=crop.y + onwards * (crop.y - was.y))
        seen = _near(self._own, frame.picture, heading, {})
        return seen and self._found(frame, seen)

    def follow(self, frame: Frame) -> Sighting | None:
        """Likewise, but search the whole picture if need be."""
        if seen := self.leap(frame):
            return seen
        self._trail.clear()
        if (landmarks := self._selector.find(self._own, frame.picture.colour, self._lost_for)) is None:
            self._lost_for += 1
            return None
        tongue = self._own.landmarks(frame.picture.colour, Crop.around(landmarks)).tongue
        return self._found(frame, _sighting(FaceImage(frame.picture, landmarks, tongue, self._own), {}))

    def _found(self, frame: Frame, seen: Sighting) -> Sighting:
        self._trail.append((frame.time, seen.crop))
        self._selector.last_seen = seen.crop
        self._lost_for = 0
        return seen


def _near(networks: Networks, picture: Picture, crop: Crop, known: Readings) -> Sighting | None:
    cut = crop.cut(picture.colour, LANDMARK_SIZE)
    found = settled(networks, picture.colour, crop, cut)
    return _sighting(FaceImage(picture, found.points, found.tongue, networks, (crop, cut)), known) if found else None


def _sighting(face: FaceImage, known: Readings) -> Sighting:
    return Sighting(face.crop, Closeup.of(face.crop, face.picture.grey), face.landmarks, read_all(face, known))
