"""A muscle only pulls, and only so far; lips close no more than the jaw has opened, and hardly overlap. Ours.

    E = ½ Σ (how far wᵢ(s) is outside 0 to 1)² / SLACK² + ½ max(-gap(s) - LIP_OVERLAP, 0)² / LIP_NOISE²

The gap between the lips is in metres.
"""

import numpy as np

from ..corridor import Corridor
from ..distances import LIPS
from ..window import Run

SLACK = 0.008  # ARKit weight by which passing a muscle's range costs one standard deviation
LIP_OVERLAP = 0.002  # metres that soft lips may press into each other
LIP_NOISE = 0.0007


def term(window: Run) -> Corridor:
    return Corridor.joined(
        window.corridor(np.c_[window.model.to_arkit, window.model.jaw_gap], 0.0, 1.0, SLACK**-2),
        window.corridor(LIPS.of(window.shapes), -LIP_OVERLAP, np.inf, LIP_NOISE**-2),
    )
