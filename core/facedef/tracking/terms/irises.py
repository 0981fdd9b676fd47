"""Where each iris lies between its eye's corners. Ours.

    E = ½ Σ √facing · (1 - closure)² · (RESPONSE · dᵢ(s) - seenᵢ)² / NOISE²

d and `seen` are changes from the resting face, across and up, in metres.
"""

import numpy as np

from ..corridor import Corridor
from ..distances import IRISES, RESPONSE, facing
from ..window import Window

NOISE = 0.0003  # metres


def term(window: Window) -> Corridor:
    precision = np.sqrt(facing(window.turns)) * (1 - window.closure).clip(0, 1) ** 2 / NOISE**2
    changes = ((RESPONSE * distance.of(window.shapes), window.change(distance)) for distance in IRISES)
    return Corridor.joined(*(window.observed(readings, seen, seen, precision) for readings, seen in changes))
