"""The brows' heights above the eye corners, and the distance between their heads. Ours.

    E = ½ Σ facing · (DRAWN_SHARE · dᵢ(s) - seenᵢ)² / NOISE²

d and `seen` are changes from the resting face, in metres. Few landmarks see the brows, so the fit would otherwise
leave them to the prior.
"""

import numpy as np

from ..bounded_residual import BoundedResidual
from ..distances import BROW_HEIGHTS, BROW_KNIT, DRAWN_SHARE, facing
from ..tables import tuned
from ..window import Window

NEEDS = ("frontal", "turns")
NOISE = tuned("brows", "noise")


def term(window: Window) -> BoundedResidual:
    measures = np.c_[BROW_HEIGHTS.of(window.shapes), BROW_KNIT.of(window.shapes)]
    change = np.c_[window.change(BROW_HEIGHTS), window.change(BROW_KNIT)]
    return window.observed(DRAWN_SHARE * measures, change, change, facing(window.evidence["turns"]) / NOISE**2)
