"""The lips meet when the performer's do. Ours.

    E = ½ sealed · Σ max(partingᵢ(s), 0)² / SEAL_NOISE² + ½ near · max(gap(s) - seen gap, 0)² / NEAR_NOISE²

`parting` are the ARKit weights that part the lips: they must shut by not being parted, and not by one shape undoing
another. Gaps are in metres. `sealed` and `near` fall from 1 to 0 as the seen gap grows.
"""

import numpy as np

from ...common import arkit
from ...common.arrays import Floats
from ..corridor import Corridor
from ..distances import LIPS
from ..window import Run, Window

SHUT_LIPS = 0.001  # metres between the lips, beyond the resting gap, at which they count as half sealed
NEAR_LIPS, NEAR_NOISE = 0.008, 0.0003  # metres: so small a gap is drawn this exactly, and bounds the fit
MAX_RESTING_GAP = 0.002  # metres; lips further apart are open even at rest
UNSEEN_GAP = 0.0025  # metres likewise, where only the skin around them is seen
SEAL_NOISE = 0.03  # ARKit weight
PARTING = arkit.channels("mouthLowerDown", "mouthUpperUp", "mouthFunnel")


def term(window: Window) -> Corridor:
    gap = (LIPS.of(window.seen) - LIPS.of(window.rest.face.rest[None]).clip(max=MAX_RESTING_GAP)).clip(0)
    sealed, near = (1 / (1 + (gap / half) ** 4) for half in (SHUT_LIPS, NEAR_LIPS))
    return Corridor.joined(
        window.observed(_parting(window), -np.inf, 0.0, sealed / SEAL_NOISE**2),
        window.observed(LIPS.of(window.shapes), -np.inf, gap * (1 - sealed), near / NEAR_NOISE**2),
    )


def unseen(run: Run, coordinates: Floats) -> Corridor:
    """For a marked face, from each frame's own fit (f, k). Skin cannot tell a slit, so that counts as shut."""
    gap = (coordinates @ LIPS.of(run.shapes)).clip(0)
    return run.corridor(_parting(run), -np.inf, 0.0, 1 / (1 + (gap / UNSEEN_GAP) ** 8) / SEAL_NOISE**2)


def _parting(run: Run) -> Floats:
    return np.c_[2 * run.model.jaw_gap, run.model.to_arkit[:, PARTING] / 3]
