"""How far the tongue sticks out. It is read directly, since the model's face has no tongue."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening

from ...common import arkit
from ...common.arrays import Floats
from ...common.evidence import Evidence
from ...geometry.mesh import ramp
from ...hearing.names import INDEX
from .poses import frame_rate, urges

TONGUE = arkit.INDEX["tongueOut"]
OUT = 0.35, 0.7  # the network's probability, from a tongue that is in to one that is right out
PARTED = 5.0, 12.0  # millimetres between the lips, likewise; the network takes a pouting lip for a tongue
SHORTEST = 0.15  # seconds; the network takes a tongue behind the teeth for one that is out, but only in passing
TRAVEL = 0.04  # seconds: the blur that lets it come out and go back
BETWEEN_TEETH = 0.3  # tongueOut in a th


def seen_out(evidence: Evidence) -> Floats:
    """(f,) from each frame alone."""
    return ramp(evidence["tongue"], *OUT) * ramp(evidence["teeth"][:, 0], *PARTED)


def seen_tongue(evidence: Evidence) -> Floats:
    """(f,) the tongueOut weight that a clip's pictures show."""
    if not evidence.has("tongue", "teeth"):
        return np.zeros(len(evidence.times))
    rate = frame_rate(evidence.times)
    lasting = grey_opening(seen_out(evidence), round(SHORTEST * rate) | 1, mode="nearest")
    return gaussian_filter1d(lasting.astype(float), TRAVEL * rate, mode="nearest")


def heard_tongue(evidence: Evidence) -> Floats:
    """(f,) and the one that its sound asks for."""
    return BETWEEN_TEETH * urges(evidence)[:, INDEX["TH"]]
