"""A turned head's mouth and jaw do not go sideways. Ours.

    E = ½ Σ (sin²(turn) · wᵢ(s) / NOISE)²

Seen from the side, a mouth that goes back looks like one that goes sideways, and is far likelier.
"""

import numpy as np

from ...common import arkit
from ..bounded_residual import BoundedResidual
from ..tables import tuned
from ..window import Window

NEEDS = ("turns",)
NOISE = tuned("profile", "noise")
TO_THE_SIDE = arkit.channels("jawLeft", "jawRight", "mouthLeft", "mouthRight")


def term(window: Window) -> BoundedResidual:
    precision = (np.sin(window.evidence["turns"][:, None]) ** 2 / NOISE) ** 2
    return window.observed(window.model.to_arkit[:, TO_THE_SIDE], 0.0, 0.0, precision)
