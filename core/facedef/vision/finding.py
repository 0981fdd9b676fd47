"""Finding faces in a picture, and telling one person from the others."""

import numpy as np

from ..arrays import Floats, Image
from ..errors import FaceDefError
from .networks import Crop, Networks

MIN_PRESENCE = 0.5  # probability
SURE_PRESENCE = 0.9  # for a face that was not there a frame ago
SAME_FACE = 0.3  # crops nearer than this, in sides, hold one face
TILE_LEVELS = (1, 3, 8)  # tiles along the long side; each level finds faces about a third as wide
SETTLED = 0.06  # a crop this near to the one its landmarks ask for, in sides, is not run again


def settle(networks: Networks, image: Image, crop: Crop, cut: Image | None = None) -> Floats | None:
    """The landmarks (478, 3) of the face near a crop, which is moved until it frames that face."""
    for _ in range(3):
        landmarks, presence = networks.landmarks(image, crop, cut)
        if presence < MIN_PRESENCE:
            return None
        used, crop, cut = crop, Crop.around(landmarks), None
        if crop.distance(used) < SETTLED:
            break
    return landmarks


def find_faces(networks: Networks, image: Image, levels: int) -> list[Floats]:
    """The landmarks of each face that the first `levels` sizes of tile show."""
    faces: list[Floats] = []

    def is_new(crop: Crop) -> bool:
        return all(crop.distance(Crop.around(face)) > SAME_FACE for face in faces)

    for tiles in TILE_LEVELS[:levels]:
        for crop in _detect_in_tiles(networks, image, tiles):
            face = settle(networks, image, crop) if is_new(crop) else None
            if face is None or not is_new(own := Crop.around(face)):
                continue
            if networks.landmarks(image, own)[1] > SURE_PRESENCE:  # clouds and lettering fail a second look
                faces.append(face)
    return faces


def _detect_in_tiles(networks: Networks, image: Image, tiles: int) -> list[Crop]:
    side = int(np.ceil(max(image.shape[:2]) / tiles))
    # Tiles overlap by a third, so that each face that the last level missed is whole in one.
    tops, lefts = (
        np.linspace(0, max(extent - side, 0), int(np.ceil(max(extent - side, 0) / side * 1.5)) + 1).astype(int)
        for extent in image.shape[:2]
    )
    return [
        Crop(crop.x + left, crop.y + top, crop.side, crop.angle)
        for top in tops
        for left in lefts
        for crop in networks.detect(image[top : top + side, left : left + side])
    ]


class Performer:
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
