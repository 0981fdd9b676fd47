"""The muscles of emotion stay within what the cues allow. Ours.

    E = ½ Σ facing · (1 + SOB_GAIN · sob²) · max(|wᵢ(s) - meanᵢ| - LEEWAY · spreadᵢ, 0)² / NOISE²

wᵢ is an ARKit weight, averaged over left and right. Its mean and spread are those of person/inference.py, which also
reads the folds of the skin and knows which muscles pull together. Between the bounds, the geometry decides.
"""

import numpy as np

from ...common import arkit
from ..corridor import Corridor
from ..distances import facing
from ..person.action_units import TO_ARKIT, UNITS
from ..person.inference import exactly, infer
from ..window import Window

GROUPS = (
    *("browDown", "browInnerUp", "browOuterUp", "eyeWide", "eyeSquint", "noseSneer"),
    *("mouthSmile", "mouthFrown", "mouthStretch", "mouthShrugLower", "mouthPucker", "mouthFunnel", "cheekPuff"),
)
LEEWAY = 0.25
NOISE_BELOW, NOISE_ABOVE = 0.035, 0.06  # ARKit weight; the geometry misses a pull more often than it invents one
SOB_GAIN = 8.0  # in a sob the geometry says smile, so the bounds hold this much more firmly
_MEANS = np.array([np.isin(np.arange(len(arkit.NAMES)), own) / len(own) for own in map(arkit.channels, GROUPS)]).T


def term(window: Window) -> Corridor:
    found, to_groups = infer(window.cues, exactly(window.rest.relaxed.cues)), TO_ARKIT @ _MEANS
    mean = (found.units @ to_groups).clip(0, 1)
    leeway = LEEWAY * np.sqrt(((found.covariance @ to_groups) * to_groups).sum(axis=1))
    readings = window.model.to_arkit @ _MEANS
    sure = facing(window.turns) * (1 + SOB_GAIN * found.units[:, [UNITS.index("sob")]] ** 2)
    return Corridor.joined(
        window.observed(readings, mean - leeway, np.inf, sure / NOISE_BELOW**2),
        window.observed(readings, -np.inf, mean + leeway, sure / NOISE_ABOVE**2),
    )
