"""The lids close as far as the performer's, and meet when theirs do. Ours.

    E = ½ Σ (max(closure, 0.3)² · (closing(s) - closure)² + max(2 · closure - 1 - blink(s), 0)²) / NOISE²

Both `closing` and `closure` are 0 for the resting eye and 1 for a shut one. The second part makes shut eyes a blink,
which shuts every character's, and not a squint with a downward look.
"""

import numpy as np

from ...common import arkit
from ..corridor import Corridor
from ..distances import LIDS
from ..window import Window

NOISE = 0.04  # of a whole blink
WEAKEST_BLINK = 0.004  # metres; a user's model may never have seen one
BLINKS = [arkit.INDEX[f"eyeBlink{side}"] for side in arkit.SIDES]


def term(window: Window) -> Corridor:
    model, closure, gaps = window.model, window.closure, LIDS.of(window.shapes)
    closing = gaps / np.diag(model.from_arkit[BLINKS] @ gaps).clip(max=-WEAKEST_BLINK)
    precision = (closure.max(axis=1, keepdims=True).clip(0.3) / NOISE) ** 2
    return Corridor.joined(
        window.observed(closing, closure, np.where(closure < 1, closure, 1.1), precision),
        window.observed(model.to_arkit[:, BLINKS], 2 * closure - 1, np.inf, NOISE**-2),
    )
