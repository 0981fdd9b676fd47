"""The muscles of emotion stay near what the cues say. Ours.

    E = ½ Σ facing · (1 + SOB_GAIN · sob²) · max(|wᵢ(s) - meanᵢ| - LEEWAY, 0)² / NOISE²

wᵢ is an ARKit weight, averaged over left and right. Its mean is that of person/inference.py, which also reads the folds
of the skin and knows which muscles pull together. The noise is less below the mean than above it.
"""

import numpy as np
from scipy.ndimage import median_filter

from ...common import arkit
from ..bounded_residual import BoundedResidual
from ..distances import facing
from ..person.action_units import TO_ARKIT, UNITS
from ..person.inference import infer
from ..tables import tuned
from ..window import Window

GROUPS = (
    *("browDown", "browInnerUp", "browOuterUp", "eyeWide", "eyeSquint", "noseSneer"),
    *("mouthSmile", "mouthFrown", "mouthStretch", "mouthShrugLower", "mouthPucker", "mouthFunnel", "cheekPuff"),
)
NEEDS = ("cues", "turns")
LEEWAY = tuned("action_units", "leeway")
NOISE_BELOW = tuned("action_units", "noise below")
NOISE_ABOVE = tuned("action_units", "noise above")
SOB_GAIN = tuned("action_units", "sob gain")
_MEANS = np.array([np.isin(np.arange(len(arkit.NAMES)), own) / len(own) for own in map(arkit.channels, GROUPS)]).T


def term(window: Window) -> BoundedResidual:
    units = infer(window.evidence["cues"], window.rest.estimate.cues)
    # Each frame is inferred alone, and the bounds would pass its noise on. A median keeps an onset sharp.
    mean = median_filter(units @ TO_ARKIT @ _MEANS, (3, 1), mode="nearest").clip(0, 1)
    measures = window.model.to_arkit @ _MEANS
    sure = facing(window.evidence["turns"]) * (1 + SOB_GAIN * units[:, [UNITS.index("sob")]] ** 2)
    return BoundedResidual.joined(
        window.observed(measures, mean - LEEWAY, np.inf, sure / NOISE_BELOW**2),
        window.observed(measures, -np.inf, mean + LEEWAY, sure / NOISE_ABOVE**2),
    )
