"""The brows' heights above the eye corners, and the distance between their heads. Ours.

    E = ½ Σ facing · (RESPONSE · dᵢ(s) - seenᵢ)² / NOISE²

d and `seen` are changes from the resting face, in metres. Few landmarks see the brows, so the fit would otherwise
leave them to the prior.
"""

import numpy as np

from ..corridor import Corridor
from ..distances import BROW_HEIGHTS, BROW_KNIT, RESPONSE, facing
from ..window import Window

NOISE = 0.0007  # metres
FROWN_GAIN = 1.8  # on real faces the network sees much less of a frown than of raised brows


def term(window: Window) -> Corridor:
    readings = np.c_[BROW_HEIGHTS.of(window.shapes), BROW_KNIT.of(window.shapes)]
    change = np.c_[window.change(BROW_HEIGHTS), window.change(BROW_KNIT)]
    change = np.minimum(change, FROWN_GAIN * change)
    return window.observed(RESPONSE * readings, change, change, facing(window.turns) / NOISE**2)
