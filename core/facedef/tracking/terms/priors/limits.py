"""A muscle only pulls, and only so far; lips close no more than the jaw has opened, and hardly overlap. Ours.

    E = ½ Σ (how far wᵢ(s) is outside 0 to 1)² / SLACK² + ½ max(-gap(s) - LIP_OVERLAP, 0)² / LIP_NOISE²

The gap between the lips is in metres.
"""

import numpy as np

from ...bounded_residual import BoundedResidual
from ...distances import LIPS
from ...tables import tuned
from ...window import Run

SLACK = tuned("limits", "slack")
LIP_OVERLAP = tuned("limits", "lip overlap")
LIP_NOISE = tuned("limits", "lip noise")


def term(window: Run) -> BoundedResidual:
    return BoundedResidual.joined(
        window.bounded(np.c_[window.model.to_arkit, window.model.jaw_gap], 0.0, 1.0, SLACK**-2),
        window.bounded(LIPS.of(window.shapes), -LIP_OVERLAP, np.inf, LIP_NOISE**-2),
    )
