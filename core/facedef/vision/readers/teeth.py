"""How far the teeth are apart. The landmarks draw an open jaw and parted lips alike.

What shows between the teeth is darker or redder than what borders it, in any light and on any skin. That border is the
two rows of teeth where both show, and otherwise the lips. Whiteness, green² / red, falls with both.
"""

import cv2
import numpy as np

from ...common.arrays import Floats
from ..face_image import FaceImage
from ..topology import EYE_CORNERS, LOWER_LIP, UPPER_LIP
from .folds import EYE_SPAN

INSIDE = 0.6  # times the border's whiteness; what has no more is surely the inside
DULLEST_TOOTH = 0.7  # times the lips' whiteness, in their shadow
BLACK = 5.0  # grey levels that are added, so that the noise of a dark picture has no colour
STEPS = 16  # samples from one lip to the other

_INNER = np.array([UPPER_LIP[2:7], LOWER_LIP[2:7]])  # five columns across the front teeth
_OUTER = np.array([[39, 37, 0, 267, 269], [181, 84, 17, 314, 405]])
_ACROSS = ((np.arange(STEPS) + 0.5) / STEPS)[:, None, None]
_ON_A_LIP = np.array([0.35, 0.5, 0.65])[:, None, None, None]


def read(face: FaceImage) -> Floats:
    """(2,) in millimetres: the gap between the lips, and that between the teeth as far as it shows."""
    inner = face.points[_INNER]
    outer = face.points[_OUTER]
    between = inner[0] + _ACROSS * (inner[1] - inner[0])
    on_lips = (inner + _ON_A_LIP * (outer - inner)).reshape(-1, *between.shape[1:])
    x, y = np.moveaxis(np.concatenate([between, on_lips]), 2, 0).astype(np.float32, order="C")
    colours = cv2.remap(face.colour, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE) + np.float32(BLACK)
    whiteness, lips = np.split((colours[..., 1] ** 2 / colours[..., 2]).mean(axis=1), [STEPS])

    above = np.maximum.accumulate(whiteness)
    below = np.maximum.accumulate(whiteness[::-1])[::-1]
    border = np.minimum(above, below).clip(DULLEST_TOOTH * lips.mean())
    share = ((1 - whiteness / border) / (1 - INSIDE)).clip(0, 1).mean()

    millimetres = EYE_SPAN / np.linalg.norm(np.diff(face.points[EYE_CORNERS], axis=0))
    gap = max(float((inner[1] - inner[0])[1:-1, 1].mean()), 0) * millimetres
    return np.array([gap, gap * share], np.float32)
