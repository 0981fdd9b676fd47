"""The lips meet when the performer's do. Ours.

    E = ½ sealed · Σ max(partingᵢ(s), 0)² / SEAL_NOISE² + ½ near · max(gap(s) - seen gap, 0)² / NEAR_NOISE²

`parting` are the ARKit weights that part the lips: they must shut by not being parted, and not by one shape undoing
another. Gaps are in metres. `sealed` and `near` fall from 1 to 0 as the seen gap grows.
"""

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ..bounded_residual import BoundedResidual
from ..distances import LIPS
from ..tables import tuned
from ..window import Run, Window

NEEDS = ("frontal",)
SHUT_LIPS = tuned("lips", "shut gap")
SEAL_NOISE = tuned("lips", "seal noise")
NEAR_LIPS = tuned("lips", "near gap")
NEAR_NOISE = tuned("lips", "near noise")
MAX_RESTING_GAP = tuned("lips", "widest at rest")
UNSEEN_GAP = tuned("lips", "unseen gap")
PARTING = arkit.channels("mouthLowerDown", "mouthUpperUp", "mouthFunnel")


def term(window: Window) -> BoundedResidual:
    gap = (LIPS.of(window.evidence["frontal"]) - LIPS.of(window.rest.face.rest[None]).clip(max=MAX_RESTING_GAP)).clip(0)
    sealed, near = (1 / (1 + (gap / half) ** 4) for half in (SHUT_LIPS, NEAR_LIPS))
    return BoundedResidual.joined(
        window.observed(_parting(window), -np.inf, 0.0, sealed / SEAL_NOISE**2),
        window.observed(LIPS.of(window.shapes), -np.inf, gap * (1 - sealed), near / NEAR_NOISE**2),
    )


def unseen(run: Run, coordinates: Floats) -> BoundedResidual:
    """For a marked face, from each frame's own fit (f, k). Skin cannot tell a slit, so that counts as shut."""
    gap = (coordinates @ LIPS.of(run.shapes)).clip(0)
    return run.bounded(_parting(run), -np.inf, 0.0, 1 / (1 + (gap / UNSEEN_GAP) ** 8) / SEAL_NOISE**2)


def _parting(run: Run) -> Floats:
    return np.c_[2 * run.model.jaw_gap, run.model.to_arkit[:, PARTING] / 3]
