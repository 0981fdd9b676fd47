"""The lips, the teeth and the jaw make the contacts that are heard. Ours.

    E = ½ Σ urgeᵥ · (how far mᵢ(s) is outside its bounds)² / noise²

Each row of data/tables/contacts.csv bounds a measure m for a viseme v. Its `urge` rises from 0 to 1 as that viseme is
heard in this face's voice, and takes the bound that share of the way from the picture's value. The term says nothing
about how a contact is made, which is left to the picture and the motion prior. A mouth that is seen wide open has
already left the sound, and is let be.
"""

import numpy as np

from ...common.arrays import Floats
from ...common.units import MM
from ...geometry.mesh import ramp
from ...hearing.names import INDEX
from ..bounded_residual import BoundedResidual
from ..distances import LIPS
from ..speech.poses import GAPS, mean_weights, urges
from ..tables import amounts, table, tuned
from ..window import Window

NEEDS = "visemes", "voice", "picture"
WEIGHT_NOISE = tuned("speech", "weight noise")
GAP_NOISE = tuned("speech", "gap noise")
WIDEST_MISS = tuned("speech", "widest miss")


def _measure(window: Window, cell: str) -> Floats:
    """(k,) the lips' gap in metres, or a sum of ARKit weights."""
    parts = amounts(cell)
    return LIPS.of(window.shapes)[:, 0] if "gap" in parts else window.model.to_arkit @ mean_weights(parts)


def term(window: Window) -> BoundedResidual:
    rows = table("contacts")
    measures = np.stack([_measure(window, row["measure"]) for row in rows], axis=1)
    least = np.array([float(row["least"] or "-inf") for row in rows])
    most = np.array([float(row["most"] or "inf") for row in rows])
    noise = np.array([GAP_NOISE if "gap" in amounts(row["measure"]) else WEIGHT_NOISE for row in rows])
    too_open = window.evidence["picture"] @ LIPS.of(window.shapes) - GAPS.clip(0) * MM
    believed = urges(window.evidence) * ramp(too_open, 2 * WIDEST_MISS, WIDEST_MISS)
    urge = believed[:, [INDEX[row["viseme"]] for row in rows]]
    seen = window.evidence["picture"] @ measures
    reached = seen + urge * (seen.clip(least, most) - seen)
    return window.bounded(measures, np.minimum(least, reached), np.maximum(most, reached), urge / noise**2)
