"""Finding faces in a picture."""

from dataclasses import replace

import numpy as np

from ...common.arrays import Floats, Image
from ..networks import QUARTER, Crop, Landmarks, Networks

MIN_PRESENCE = 0.5  # probability
SURE_PRESENCE = 0.9  # for a face that was not there a frame ago
SAME_FACE = 0.3  # crops nearer than this, in sides, hold one face
TILE_LEVELS = (1, 3, 8)  # tiles along the long side; each level finds faces about a third as wide
SURROUND = 1.2  # the detector is surest of a face in a crop this much wider than the landmarks'
UNMISTAKABLE = 1.8  # the detector's logit; a plain face has 2 to 3, and lettering up to 1.3
SETTLED = 0.06  # a crop this near to the one its landmarks ask for, in sides, is not run again


def settle(networks: Networks, image: Image, crop: Crop) -> Floats | None:
    """Just the points (478, 3) of `settled`."""
    found = settled(networks, image, crop)
    return found.points if found else None


def settled(networks: Networks, image: Image, crop: Crop, cut: Image | None = None) -> Landmarks | None:
    """The landmarks of the face near a crop, which is moved until it frames that face."""
    for _ in range(3):
        landmarks = networks.landmarks(image, crop, cut)
        if landmarks.presence < MIN_PRESENCE:
            return None
        used = crop
        crop = Crop.around(landmarks.points)
        cut = None
        if crop.distance(used) < SETTLED:
            break
    return landmarks


def find_faces(networks: Networks, image: Image, levels: int, quarters: int = 0) -> list[Floats]:
    """The landmarks of each face that the first `levels` sizes of tile show.

    Those that are turned clockwise by `quarters` are found best, and most that are a quarter turn from that.
    """
    faces: list[Floats] = []

    def is_new(crop: Crop) -> bool:
        return all(crop.distance(Crop.around(face)) > SAME_FACE for face in faces)

    for tiles in TILE_LEVELS[:levels]:
        for crop in _detect_turned(networks, image, tiles, quarters):
            face = settle(networks, image, _upright(networks, image, crop)) if is_new(crop) else None
            if face is None or not is_new(own := Crop.around(face)):
                continue
            if networks.landmarks(image, own).presence > SURE_PRESENCE:  # clouds and lettering fail a second look
                faces.append(face)
    return faces


def is_unmistakable(networks: Networks, image: Image, crop: Crop) -> bool:
    return _likeness(networks, image, crop) > UNMISTAKABLE


def _likeness(networks: Networks, image: Image, crop: Crop) -> float:
    return networks.likeness(image, replace(crop, side=crop.side * SURROUND))


def _upright(networks: Networks, image: Image, crop: Crop) -> Crop:
    """Both networks will take a face that is upside down for an upright one, but the detector is less sure of it."""
    turned = [replace(crop, angle=crop.angle + quarters * QUARTER) for quarters in range(4)]
    likeness = [_likeness(networks, image, each) for each in turned]
    return turned[np.argmax(likeness)] if max(likeness) > UNMISTAKABLE else crop


def _detect_turned(networks: Networks, image: Image, tiles: int, quarters: int) -> list[Crop]:
    turned = np.ascontiguousarray(np.rot90(image, quarters))
    centre, own_centre = (complex(*each.shape[1::-1]) / 2 for each in (image, turned))
    return [
        Crop(place.real, place.imag, crop.side, crop.angle + quarters * QUARTER)
        for crop in _detect_in_tiles(networks, turned, tiles)
        for place in [centre + (complex(crop.x, crop.y) - own_centre) * 1j**quarters]
    ]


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
