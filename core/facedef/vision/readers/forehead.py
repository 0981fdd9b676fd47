"""Level lines across the forehead, which tell raised brows from brows that are high by nature.

They are read as folds.py reads its folds. Upright lines there are hair or noise, and discount them.
"""

import cv2
import numpy as np

from ...common.arrays import Floats
from ..face_image import FaceImage
from .folds import Patch, contrast_of, curvatures, valleys

SLOW = True
_FOREHEAD = Patch({9: (0, 49), 151: (0, 62), 10: (0, 76), 109: (-15, 76), 338: (15, 76)}, -24, 82, (49, 30))
_MIDDLE = _FOREHEAD.box(0, 17, 60, 76)


def read(face: FaceImage) -> Floats:
    """(1,) their depth, over the contrast of the whole face."""
    xx, yy, _ = curvatures(_FOREHEAD.levels(face.grey, face.points), 1.1)
    level = valleys(cv2.blur(yy, (11, 1))[_MIDDLE])
    upright = valleys(cv2.blur(xx, (1, 11))[_MIDDLE])
    return np.array([max(level - upright, 0) / contrast_of(face)], np.float32)
