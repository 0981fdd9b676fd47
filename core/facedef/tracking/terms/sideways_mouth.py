"""How far the mouth is beside the nose, and how much it slants. Ours.

    E = ½ Σ facing² · (SIDEWAYS_RESPONSE · dᵢ(s) - seenᵢ)² / NOISE²

d and `seen` are changes from the resting face, in metres.
"""

import numpy as np

from ..bounded_residual import BoundedResidual
from ..distances import SIDEWAYS, facing
from ..landmark_model import SIDEWAYS_RESPONSE
from ..tables import tuned
from ..window import Window

NEEDS = ("frontal", "turns")
NOISE = tuned("sideways_mouth", "noise")


def term(window: Window) -> BoundedResidual:
    measures = np.hstack([distance.of(window.shapes) for distance in SIDEWAYS])
    change = np.hstack([window.change(distance) for distance in SIDEWAYS])
    return window.observed(
        SIDEWAYS_RESPONSE * measures, change, change, facing(window.evidence["turns"]) ** 2 / NOISE**2
    )
