"""What lies between the lips: teeth, or the dark of an open mouth. The landmarks draw both alike.

Teeth have at least the green of the lips, and the inside of a mouth has far less, in any light and on any skin. So the
green between the lips is compared with that of the lips themselves.
"""

import cv2
import numpy as np

from ...common.arrays import Floats
from ..face_image import FaceImage
from ..topology import EYE_CORNERS, LOWER_LIP, UPPER_LIP
from .folds import EYE_SPAN

DARK = 0.9, 0.5  # times the lips' green, from what may be a tooth in shadow to what is surely the inside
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
    green = cv2.remap(face.colour, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)[..., 1] + np.float32(5)
    greenness = green[:STEPS] / green[STEPS:].mean()
    dark = ((greenness - DARK[0]) / (DARK[1] - DARK[0])).clip(0, 1).mean(axis=0)

    millimetres = EYE_SPAN / np.linalg.norm(np.diff(face.points[EYE_CORNERS], axis=0))
    gap = max(float((inner[1] - inner[0])[1:-1, 1].mean()), 0) * millimetres
    # The lightest columns, since a shadow or the gap between two teeth may lie on any one.
    return np.array([gap, gap * np.sort(dark)[:2].mean()], np.float32)
