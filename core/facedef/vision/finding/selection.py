"""Choosing one person among the faces in a picture, and the same one again after they were lost.

After a cut, where a face is says nothing about whose it is. So people are told apart by their colourings, and by their
place only while that cannot decide.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from ...common.arrays import Floats, Image
from ...common.errors import FaceDefError, UnseenError
from ..networks import Crop, Networks
from ..topology import OUTLINE
from .detection import SAME_FACE, TILE_LEVELS, find_faces, is_unmistakable
from .people import GLANCE, people_among

COLOURING_SIZE = 64  # pixels along the crop in which a colouring is sampled
HAIR = 1.2  # the outline, widened this much, lies on hair, ears and neck
ALIKE = 0.095  # two colourings of one person are about this near, and those of two people further apart
UNLIKE = 0.04  # a face is someone else if its colouring is this much nearer to theirs than to the performer's
DEEP_SEARCH_INTERVAL = 15  # frames; looking for a small face costs as much as tracking twenty
TURNED_LEVELS = 2  # sizes of tile in a picture that is turned on trial, where the finest would cost too much
PATIENCE = 15  # frames for which the performer is awaited, before a double who has stayed in sight is taken for them
MOST_STRANGERS = 32

Glances = Callable[[int, float], Iterable[tuple[float, Image]]]  # as Video.glances


@dataclass(frozen=True, eq=False)
class _Face:
    landmarks: Floats
    crop: Crop
    colouring: Floats  # the logarithm of the colour at each landmark and around the head, less the mean brightness

    @staticmethod
    def of(image: Image, landmarks: Floats) -> "_Face":
        crop = Crop.around(landmarks)
        points = crop.from_picture(landmarks, COLOURING_SIZE).astype(np.float32)
        points = np.r_[points[::2], (points[OUTLINE] - points.mean(axis=0)) * HAIR + points.mean(axis=0)]
        small = cv2.GaussianBlur(crop.cut(image, COLOURING_SIZE), (0, 0), 1)
        colours = cv2.remap(
            small, points[:, :1].copy(), points[:, 1:].copy(), cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
        levels = np.log(colours + np.float32(20))
        return _Face(landmarks, crop, levels - levels.mean())

    def unlikeness(self, other: "_Face") -> float:
        return float(np.abs(self.colouring - other.colouring).mean())


class FaceSelector:
    def __init__(self, choice: int, glances: Glances | None = None) -> None:
        """`choice` counts people from the picture's left, from 1. Zero takes the largest.

        Without `glances` at the rest of the clip, a poster cannot be told from a person.
        """
        self._glances = glances
        self.last_seen: Crop | None = None  # the follower keeps this up
        self._choice = choice
        self._most_faces = 0
        self._performer: _Face | None = None  # as first seen
        self._strangers: list[_Face] = []  # all who were ever seen beside the performer
        self._in_sight: list[Crop] = []  # where those are that every search since has found
        self._unsurveyed: Image | None = None
        self._pictures: list[Crop] = []  # where faces are that are no people

    def find(self, networks: Networks, image: Image, lost_for: int) -> Floats | None:
        """The performer's landmarks, after some frames without them."""
        levels = len(TILE_LEVELS) if lost_for % DEEP_SEARCH_INTERVAL == 0 else 1
        if self._performer is None:
            return self._first(networks, image, levels, lost_for)
        if self._unsurveyed is not None:
            survey = _faces(networks, self._unsurveyed, len(TILE_LEVELS), self._performer.crop.quarters)
            self._meet(survey, self._performer)
            self._unsurveyed = None
        faces = _faces(networks, image, levels, (self.last_seen or self._performer.crop).quarters)
        stayed = [face for face in faces if any(face.crop.distance(crop) < SAME_FACE for crop in self._in_sight)]
        self._in_sight = [face.crop for face in stayed]
        own = [face for face in faces if not self._is_stranger(face) and (face not in stayed or lost_for >= PATIENCE)]
        if not own:
            return None
        chosen = min(own, key=self._doubt)
        self._meet(faces, chosen)
        return chosen.landmarks

    def never_found(self, name: str) -> FaceDefError:
        if self._most_faces:
            return FaceDefError(f"Face {self._choice} was asked for, but {name} shows only {self._most_faces}.")
        return UnseenError(f"No face was found in {name}.")

    def _first(self, networks: Networks, image: Image, levels: int, frame: int) -> Floats | None:
        # No smaller face can be the largest. Who else is there matters only if this one is ever lost.
        faces = [] if self._choice else _faces(networks, image, 1)
        if faces:
            self._unsurveyed = image
        elif self._choice or levels > 1:
            faces = _faces(networks, image, levels)
        if levels > 1 and not (faces and faces[0].crop.quarters == 0):
            faces = _turned_faces(networks, image, [faces[0].crop.quarters] if faces else [2, 1, 3]) or faces
        people = self._people(networks, image, faces, frame)
        self._most_faces = max(self._most_faces, len(people))
        if len(people) < max(self._choice, 1):
            return None
        by_place = sorted(people, key=lambda face: face.crop.x)
        self._performer = by_place[self._choice - 1] if self._choice else max(people, key=lambda face: face.crop.side)
        self._meet(faces, self._performer)
        return self._performer.landmarks

    def _people(self, networks: Networks, image: Image, faces: list[_Face], frame: int) -> list[_Face]:
        """Looking ahead decodes seconds of the clip, so a picture that has been found is remembered by its place."""
        faces = [face for face in faces if all(face.crop.distance(crop) > SAME_FACE for crop in self._pictures)]
        if len(faces) < 2 or (len(faces) < self._choice and len(faces) <= self._most_faces):
            return faces
        onwards = self._glances(frame, GLANCE) if self._glances else ()
        counted = people_among(networks, image, [face.crop for face in faces], onwards)
        self._pictures += [face.crop for index, face in enumerate(faces) if index not in counted]
        return [faces[index] for index in counted]

    def _meet(self, faces: list[_Face], performer: _Face) -> None:
        others = [face for face in faces if face.crop.distance(performer.crop) > SAME_FACE]
        self._strangers = (self._strangers + others)[:MOST_STRANGERS]
        self._in_sight = [face.crop for face in others]

    def _is_stranger(self, face: _Face) -> bool:
        """A stranger who looks like the performer is their own picture, as in an inset or a dissolve."""
        assert self._performer is not None
        own = face.unlikeness(self._performer)
        return any(
            face.unlikeness(other) < own - UNLIKE and other.unlikeness(self._performer) > ALIKE
            for other in self._strangers
        )

    def _doubt(self, face: _Face) -> float:
        assert self._performer is not None
        return face.unlikeness(self._performer) + UNLIKE * min(face.crop.distance(self.last_seen or face.crop), 1)


def people_in(networks: Networks, image: Image, frame: int, glances: Glances) -> list[Crop]:
    """From the left, as a FaceSelector counts them."""
    crops = [face.crop for face in _faces(networks, image, len(TILE_LEVELS))]
    counted = people_among(networks, image, crops, glances(frame, GLANCE))
    return sorted((crops[index] for index in counted), key=lambda crop: crop.x)


def _faces(networks: Networks, image: Image, levels: int, quarters: int = 0) -> list[_Face]:
    return [_Face.of(image, landmarks) for landmarks in find_faces(networks, image, levels, quarters)]


def _turned_faces(networks: Networks, image: Image, turns: list[int]) -> list[_Face]:
    """As a camera on its side or upside down sees them. So many more tries would find faces in anything less plain."""
    for quarters in turns:
        faces = _faces(networks, image, TURNED_LEVELS, quarters)
        if any(is_unmistakable(networks, image, face.crop) for face in faces):
            return faces
    return []
