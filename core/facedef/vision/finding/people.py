"""Which of several faces in a picture are people, rather than pictures on the wall or patterns."""

from collections.abc import Iterable

import cv2
import numpy as np

from ...common.arrays import Floats, Image
from ..networks import Crop, Networks
from .detection import is_unmistakable

SMALL = 0.6  # of the largest plain face; a doubtful one that is smaller is a far picture, or a part of that face
SHORTEST_LOOK = 2.0  # seconds; a person can hold as still as a picture for one
LONGEST_LOOK = 5.0  # seconds
GLANCE = 0.2  # seconds between the pictures that are compared
PATCH = 48  # pixels along a face's crop
BORDER = 10  # of those, on each side: the wall around the face
ALIVE = 0.25  # of the face's contrast. Over three seconds, a poster changes by up to 0.13 and people by 0.6 or more
ALIGNMENT = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-4


def people_among(
    networks: Networks, image: Image, crops: list[Crop], onwards: Iterable[tuple[float, Image]]
) -> list[int]:
    """The indices of those that count. `onwards` is the clip after this picture, with seconds from it.

    A face is left out only beside one that is more plainly a person, so a lone photo is still tracked.
    """
    plain = [is_unmistakable(networks, image, crop) for crop in crops]
    least_side = SMALL * max((crop.side for crop, sure in zip(crops, plain, strict=True) if sure), default=0)
    counted = [index for index, crop in enumerate(crops) if plain[index] or crop.side >= least_side]
    if len(counted) < 2:
        return counted
    still = _lifeless({index: crops[index] for index in counted}, image, onwards)
    return [index for index in counted if index not in still] or counted


def _lifeless(crops: dict[int, Crop], image: Image, onwards: Iterable[tuple[float, Image]]) -> set[int]:
    """Those that only ever move as a flat thing does. None, if the clip is too short to tell."""
    patches = {index: _patch(crop, image) for index, crop in crops.items()}
    seen_for = 0.0
    for seen_for, later in onwards:
        patches = {index: own for index, own in patches.items() if _change(own, _patch(crops[index], later)) < ALIVE}
        if not patches or seen_for >= LONGEST_LOOK:
            break
    return set(patches) if seen_for >= SHORTEST_LOOK else set()


def _patch(crop: Crop, image: Image) -> Floats:
    grey = cv2.cvtColor(crop.cut(image, PATCH * max(int(crop.side / PATCH), 1)), cv2.COLOR_BGR2GRAY)
    small = cv2.resize(grey.astype(np.float32), (PATCH, PATCH), interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(small, (0, 0), 0.8)


def _change(first: Floats, later: Floats) -> float:
    """The largest local difference that neither an affine motion nor the exposure explains."""
    try:
        warp = cv2.findTransformECC(first, later, np.eye(2, 3, dtype=np.float32), cv2.MOTION_AFFINE, ALIGNMENT)[1]
    except cv2.error:  # it has gone elsewhere
        return np.inf
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    aligned = cv2.warpAffine(later, warp, (PATCH, PATCH), flags=flags, borderMode=cv2.BORDER_REPLICATE)
    return float(np.abs(cv2.GaussianBlur(_standardised(first) - _standardised(aligned), (0, 0), 1)).max())


def _standardised(patch: Floats) -> Floats:
    face = patch[BORDER:-BORDER, BORDER:-BORDER]
    return (face - face.mean()) / max(float(face.std()), 1.0)
