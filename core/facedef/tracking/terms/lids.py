"""The lids close as far as the performer's, and meet when theirs do. Ours.

    E = ½ Σ (max(closure, LEAST_CLOSURE)² · (closing(s) - closure)² + max(2 · closure - 1 - blink(s), 0)²) / NOISE²

Both `closing` and `closure` are 0 for the resting eye and 1 for a shut one. The second part makes shut eyes a blink,
which shuts every character's, and not a squint with a downward look.
"""

import numpy as np

from ...common import arkit
from ..bounded_residual import BoundedResidual
from ..distances import LIDS
from ..tables import tuned
from ..window import Window

NEEDS = ("closure",)
NOISE = tuned("lids", "noise")
LEAST_CLOSURE = tuned("lids", "least closure")
OVERSHOOT = tuned("lids", "overshoot")
WEAKEST_BLINK = tuned("lids", "weakest blink")
BLINKS = [arkit.INDEX[f"eyeBlink{side}"] for side in arkit.SIDES]


def term(window: Window) -> BoundedResidual:
    model = window.model
    closure = window.evidence["closure"]
    gaps = LIDS.of(window.shapes)
    closing = gaps / np.diag(model.from_arkit[BLINKS] @ gaps).clip(max=-WEAKEST_BLINK)
    precision = (closure.max(axis=1, keepdims=True).clip(LEAST_CLOSURE) / NOISE) ** 2
    return BoundedResidual.joined(
        window.observed(closing, closure, np.where(closure < 1, closure, OVERSHOOT), precision),
        window.observed(model.to_arkit[:, BLINKS], 2 * closure - 1, np.inf, NOISE**-2),
    )
