"""The landmarks that follow from the markers on a character."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.interpolate import RBFInterpolator

from ..common.arrays import Floats
from ..common.errors import FaceDefError
from ..common.markers import MARKERS
from ..common.units import MM
from .placement import Placement
from .template import template

LANDMARKS = np.array(list(MARKERS.values()))


def from_markers(
    markers: Mapping[str, Sequence[float] | Floats], rotation: Floats | None = None
) -> tuple[Placement, Floats]:
    """The head's placement, and all 478 landmarks in head space, from markers in the character's space.

    With a snout, the markers say little of where the head faces, so that can be given.
    """
    if missing := [name for name in MARKERS if name not in markers]:
        raise FaceDefError(f"These markers are still to be placed: {', '.join(missing)}.")
    points = np.array([markers[name] for name in MARKERS], float)
    marks = template().marks
    placement = Placement.fit(marks[LANDMARKS], points)
    if not placement.scale > 0:
        raise FaceDefError("The markers all lie on one point; place them on the face.")
    placement = placement.squared(25) if rotation is None else Placement.facing(rotation, marks[LANDMARKS], points)
    local = placement.undo(points)
    warp = RBFInterpolator(marks[LANDMARKS, :2], local - marks[LANDMARKS], degree=1, smoothing=(0.3 * MM) ** 2)
    return placement, marks + warp(marks[:, :2])
