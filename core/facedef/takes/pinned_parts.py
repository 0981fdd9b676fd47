"""Which part of the face a pin belongs to, and what it may therefore move."""

from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from ..common import arkit
from ..common.arrays import Bools, Ints
from ..common.regions import JAW, PARTS, REGION_OF
from ..model.builtin import builtin_model
from ..vision import topology

HEAD = "Head"  # a pin there moves the pose, and no expression


def _parts() -> dict[str, tuple[Ints, Ints]]:
    """Some landmarks of each, and its weights. Both eyes look one way, so an iris moves them both."""
    outline = topology.OUTLINE
    nothing = np.zeros(0, int)
    but_jaw = PARTS["mouth"][REGION_OF[PARTS["mouth"]] != JAW]
    parts = {
        "Upper Lip": (np.array([0, 13, 37, 39, 81, 82, 267, 269, 311, 312]), but_jaw),
        "Lower Lip": (np.array([14, 17, 84, 87, 178, 181, 314, 317, 402, 405]), PARTS["mouth"]),
        "Left Mouth Corner": (np.array([291, 308]), but_jaw),
        "Right Mouth Corner": (np.array([61, 78]), but_jaw),
        "Jaw": (outline[12:25], PARTS["mouth"]),
        "Nose": (np.array([1, 2, 4, 98, 327]), but_jaw),
        HEAD: (np.r_[outline[:12], outline[25:], topology.NOSE_BRIDGE], nothing),
    }
    for eye, (side, cheek) in enumerate(zip(arkit.SIDES, (205, 425), strict=True)):
        own = np.array([not name.endswith(arkit.SIDES[1 - eye]) for name in arkit.NAMES])
        parts[f"{side} Brow"] = topology.BROWS[eye], PARTS["brows"][own[PARTS["brows"]]]
        parts[f"{side} Eye"] = topology.OPENINGS[eye], PARTS["eyes"][own[PARTS["eyes"]]]
        parts[f"{side} Iris"] = topology.IRISES[eye], PARTS["gaze"]
        parts[f"{side} Cheek"] = np.array([cheek]), but_jaw
    return parts


@cache
def _nearest() -> list[str]:
    places = builtin_model().landmarks.sample(builtin_model().template.vertices)
    parts = _parts()
    distances = np.array([cdist(places, places[marks]).min(axis=1) for marks, _ in parts.values()])
    return [list(parts)[each] for each in distances.argmin(axis=0)]


def part_of(landmark: int) -> str:
    return _nearest()[landmark]


def moved_by(landmarks: list[int]) -> Bools:
    """(52,) the weights that pins on some landmarks may change."""
    parts = _parts()
    return np.isin(np.arange(len(arkit.NAMES)), np.concatenate([parts[part_of(each)][1] for each in landmarks]))
