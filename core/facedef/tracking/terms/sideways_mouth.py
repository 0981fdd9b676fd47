"""How far the mouth is beside the nose, and how much it slants. Ours.

    E = ½ Σ facing² · (SIDEWAYS_RESPONSE · dᵢ(s) - seenᵢ)² / NOISE²

d and `seen` are changes from the resting face, in metres.
"""

import numpy as np

from ..corridor import Corridor
from ..distances import SIDEWAYS, facing
from ..landmark_model import SIDEWAYS_RESPONSE
from ..window import Window

NOISE = 0.002  # metres


def term(window: Window) -> Corridor:
    readings = np.hstack([distance.of(window.shapes) for distance in SIDEWAYS])
    change = np.hstack([window.change(distance) for distance in SIDEWAYS])
    return window.observed(SIDEWAYS_RESPONSE * readings, change, change, facing(window.turns) ** 2 / NOISE**2)
