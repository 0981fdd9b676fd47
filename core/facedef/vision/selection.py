"""Choosing one person among the faces in a picture, and the same one again after they were lost."""

import numpy as np

from ..common.arrays import Floats, Image
from ..common.errors import FaceDefError
from .detection import SAME_FACE, TILE_LEVELS, find_faces
from .networks import Crop, Networks


class FaceSelector:
    """Remembers where the chosen person and the others were, so as to pick the same one again."""

    def __init__(self, choice: int) -> None:
        """`choice` counts faces from the picture's left, from 1. Zero takes the largest."""
        self._choice = choice
        self._others: list[Crop] = []
        self.most_faces = 0
        self.last_seen: Crop | None = None
        self._unsurveyed: Image | None = None

    def find(self, networks: Networks, image: Image, deep: bool) -> Floats | None:
        """The person's landmarks. Only a `deep` search finds small faces."""
        if (
            self.last_seen is None
            and not self._choice
            and (face := self._pick(find_faces(networks, image, 1))) is not None
        ):
            # No smaller face can be the largest. Where those were matters only if this one is ever lost.
            self._unsurveyed, self._first = image, Crop.around(face)
            return face
        if self._unsurveyed is not None:
            crops = map(Crop.around, find_faces(networks, self._unsurveyed, len(TILE_LEVELS)))
            self._others, self._unsurveyed = [crop for crop in crops if crop.distance(self._first) > SAME_FACE], None
        if self.last_seen is None and not self._choice and not deep:
            return None
        return self._pick(find_faces(networks, image, len(TILE_LEVELS) if deep else 1))

    def _pick(self, faces: list[Floats]) -> Floats | None:
        self.most_faces = max(self.most_faces, len(faces))
        crops = [Crop.around(face) for face in faces]
        index = self._first_choice(crops) if self.last_seen is None else self._same_person(crops, self.last_seen)
        if index is None:
            return None
        self._others = crops[:index] + crops[index + 1 :] or self._others
        self.last_seen = crops[index]
        return faces[index]

    def never_found(self, name: str) -> FaceDefError:
        if self.most_faces:
            return FaceDefError(f"Face {self._choice} was asked for, but {name} shows only {self.most_faces}.")
        return FaceDefError(f"No face was found in {name}.")

    def _first_choice(self, crops: list[Crop]) -> int | None:
        if len(crops) < max(self._choice, 1):
            return None
        if self._choice:
            return int(np.argsort([crop.x for crop in crops])[self._choice - 1])
        return int(np.argmax([crop.side for crop in crops]))

    def _same_person(self, crops: list[Crop], last: Crop) -> int | None:
        ours = [i for i, crop in enumerate(crops) if all(crop.distance(last) < crop.distance(o) for o in self._others)]
        return min(ours, key=lambda i: crops[i].distance(last), default=None)
