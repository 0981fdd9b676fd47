"""Without landmarks, the head stays where it is put, and a face of which nothing is said rests. Ours.

    E = ½ |pose - guess|² / POSE_NOISE² + ½ |s|² / FACE_SPREAD²

The priors only hold accelerations, and need three frames, so they would leave both open.
"""

import numpy as np

from ..quadratic import Quadratic
from ..solver import POSE
from ..tables import tuned
from ..window import Window

NEEDS = ()
POSE_NOISE = tuned("anchor", "pose noise")
FACE_SPREAD = tuned("anchor", "face spread")


def term(window: Window) -> Quadratic | None:
    if window.evidence.has("landmarks"):
        return None
    count, size = window.guess.shape
    precisions = np.full(size, FACE_SPREAD**-2, np.float32)
    precisions[POSE] = POSE_NOISE**-2
    return Quadratic(window.guess, np.zeros((count, size)), np.broadcast_to(np.diag(precisions), (count, size, size)))
