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
TOOTH = 0.7, 2.0  # times the lips' whiteness: a tooth in their shadow, and what is a tooth whatever borders it
BLACK = 5.0  # grey levels that are added, so that the noise of a dark picture has no colour
CREASE = 2.0  # millimetres; a sharp picture shows a dark line up to so wide where the teeth meet
STEPS = 32  # samples from one lip to the other

_INNER = np.array([UPPER_LIP[2:7], LOWER_LIP[2:7]])  # five columns across the front teeth
_OUTER = np.array([[39, 37, 0, 267, 269], [181, 84, 17, 314, 405]])
_ACROSS = (np.arange(STEPS) + 0.5) / STEPS
_ON_A_LIP = np.array([0.35, 0.5, 0.65])


def _whiteness(face: FaceImage) -> tuple[Floats, float]:
    """(STEPS,) from the upper lip to the lower, and that of the lips themselves."""
    inner = face.points[_INNER]
    between = inner[0] + np.multiply.outer(_ACROSS, inner[1] - inner[0])
    on_lips = (inner + np.multiply.outer(_ON_A_LIP, face.points[_OUTER] - inner)).reshape(-1, *between.shape[1:])
    x, y = np.moveaxis(np.concatenate([between, on_lips]), 2, 0).astype(np.float32, order="C")
    colours = cv2.remap(face.colour, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE) + np.float32(BLACK)
    whiteness = (colours[..., 1] ** 2 / colours[..., 2]).mean(axis=1)
    return whiteness[:STEPS], float(whiteness[STEPS:].mean())


def read(face: FaceImage) -> Floats:
    """(2,) in millimetres: the gap between the lips, and that between the teeth as far as it shows."""
    millimetres = EYE_SPAN / np.linalg.norm(np.diff(face.points[EYE_CORNERS], axis=0))
    upper, lower = face.points[_INNER[:, 1:-1], 1].mean(axis=1)
    gap = max(float((lower - upper) * millimetres), 0)

    whiteness, lips = _whiteness(face)
    crease = np.ones((round(STEPS * CREASE / max(gap, CREASE)) | 1, 1), np.uint8)
    whiteness = cv2.morphologyEx(whiteness[:, None], cv2.MORPH_CLOSE, crease)[:, 0]
    above = np.maximum.accumulate(whiteness)
    below = np.maximum.accumulate(whiteness[::-1])[::-1]
    border = np.minimum(above, below).clip(TOOTH[0] * lips, TOOTH[1] * lips)
    inside = ((1 - whiteness / border) / (1 - INSIDE)).clip(0, 1)
    return np.array([gap, gap * inside.mean()], np.float32)
