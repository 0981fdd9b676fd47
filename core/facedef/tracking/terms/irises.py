"""Where each iris lies between its eye's corners. Ours.

    E = ½ Σ √facing · (1 - closure)² · (DRAWN_SHARE · dᵢ(s) - seenᵢ)² / NOISE²

d and `seen` are changes from the resting face, across and up, in metres.
"""

import numpy as np

from ..bounded_residual import BoundedResidual
from ..distances import DRAWN_SHARE, IRISES, facing
from ..tables import tuned
from ..window import Window

NEEDS = ("frontal", "turns", "closure")
NOISE = tuned("irises", "noise")


def term(window: Window) -> BoundedResidual:
    precision = np.sqrt(facing(window.evidence["turns"])) * (1 - window.evidence["closure"]).clip(0, 1) ** 2 / NOISE**2
    changes = ((DRAWN_SHARE * distance.of(window.shapes), window.change(distance)) for distance in IRISES)
    return BoundedResidual.joined(*(window.observed(measures, seen, seen, precision) for measures, seen in changes))
