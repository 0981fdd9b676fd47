"""The colours of the skin and the eyes, as sRGB."""

import numpy as np

from facedef.common.arrays import Floats
from facedef.common.units import MM
from facedef.geometry.mesh import ramp

from ..parts import BROW

SKIN = np.array([0.82, 0.63, 0.52])
LIPS = np.array([0.72, 0.42, 0.4])
THROAT = np.array([0.4, 0.12, 0.13])
FLUSH = np.array([0.8, 0.5, 0.43])
SHADOW = np.array([0.62, 0.44, 0.39])
LID_LINE = np.array([0.16, 0.1, 0.09])
CORNER = np.array([0.8, 0.47, 0.45])  # the wet flesh round the eye
# Soft patches on the left of the face: x, y and two radii in millimetres, how much, and of which colour.
PATCHES = (
    (42, 0, 20, 17, 0.42, FLUSH),
    (5, 0, 14, 12, 0.22, FLUSH),
    (80, 10, 9, 35, 0.5, FLUSH),
    (0, -66, 16, 10, 0.1, FLUSH),
    (29, 24, 14, 5, 0.3, SHADOW),
    (29, 39, 16, 4.5, 0.45, SHADOW),
    (16, 32, 5, 8, 0.3, SHADOW),
    (26, -36, 3, 2.5, 0.5, SHADOW),
)
PUPIL_EDGE = 9.5  # degrees from the line of sight, as the next
IRIS_EDGE = 25.0
EYE_RINGS = {
    0: (0.01, 0.01, 0.01), PUPIL_EDGE - 1: (0.01, 0.01, 0.01), PUPIL_EDGE + 0.5: (0.36, 0.24, 0.11),
    15: (0.35, 0.3, 0.16), 20: (0.27, 0.29, 0.21), IRIS_EDGE - 1.5: (0.1, 0.11, 0.1), IRIS_EDGE + 2: (0.88, 0.86, 0.85),
    42: (0.92, 0.89, 0.86), 62: (0.88, 0.77, 0.74), 85: (0.8, 0.55, 0.52),
}  # fmt: skip


def _over(colours: Floats, colour: Floats, share: Floats) -> Floats:
    return colours + share[:, None] * (colour - colours)


def skin_colours(vertices: Floats, lips: Floats, throat: Floats, from_lids: Floats, lid_side: Floats) -> Floats:
    """For the masks (n,) of the lips and the throat, and each vertex's distance from a lid's edge and its side."""
    x = np.abs(vertices[:, 0]) / MM
    y = vertices[:, 1] / MM
    colours = np.tile(SKIN, (len(x), 1))
    for middle_x, middle_y, width, height, share, colour in PATCHES:
        patch = np.exp(-(((x - middle_x) / width) ** 2) - ((y - middle_y) / height) ** 2)
        colours = _over(colours, colour, share * patch * (vertices[:, 2] > 0))
    half = np.interp(x, BROW[:, 0], BROW[:, 2], left=-9, right=-9)
    under_brows = ramp(np.abs(y - np.interp(x, BROW[:, 0], BROW[:, 1])) - half, 1, -1.5) * (vertices[:, 2] > 0.09)
    colours = _over(colours, LID_LINE, 0.22 * under_brows)
    colours = _over(colours, CORNER, 0.7 * ramp(from_lids, 1.8 * MM, 0.3 * MM))
    lining = ramp(from_lids, 1.7 * MM, 0.7 * MM) * (0.2 + 0.75 * ramp(lid_side, -0.2, 0.6)) * ramp(x, 17, 22)
    colours = _over(colours, LID_LINE, lining)
    return _over(_over(colours, LIPS, ramp(lips, 0.2, 0.75)), THROAT, throat)


def eye_colours(directions: Floats, rng: np.random.Generator) -> Floats:
    """For unit vectors (n, 3) from the eye's centre."""
    polar = np.degrees(np.arccos(directions[:, 2].clip(-1, 1)))
    colours = np.array([np.interp(polar, list(EYE_RINGS), each) for each in np.transpose(list(EYE_RINGS.values()))]).T
    spokes = np.linspace(-np.pi, np.pi, 80)
    fibres = np.interp(np.arctan2(directions[:, 1], directions[:, 0]), spokes, rng.uniform(0.75, 1.25, len(spokes)))
    return colours * np.where(polar < IRIS_EDGE - 2, fibres, 1)[:, None]
