"""A turned head's mouth and jaw do not go sideways. Ours.

    E = ½ Σ (sin²(turn) · wᵢ(s) / NOISE)²

Seen from the side, a mouth that goes back looks like one that goes sideways, and is far likelier.
"""

import numpy as np

from ...common import arkit
from ..corridor import Corridor
from ..window import Window

NOISE = 0.006  # ARKit weight, in full profile
TO_THE_SIDE = arkit.channels("jawLeft", "jawRight", "mouthLeft", "mouthRight")


def term(window: Window) -> Corridor:
    precision = (np.sin(window.turns[:, None]) ** 2 / NOISE) ** 2
    return window.observed(window.model.to_arkit[:, TO_THE_SIDE], 0.0, 0.0, precision)
