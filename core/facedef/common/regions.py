"""The parts of a performance that the mixer has sliders for, and those that lessons keep apart."""

import numpy as np

from . import arkit

REGIONS = ("brows", "eyes", "gaze", "cheeks", "mouth", "jaw", "head")
BROWS, EYES, GAZE, CHEEKS, MOUTH, JAW, HEAD, WHOLE = range(len(REGIONS) + 1)  # WHOLE is for a mesh that is no face
# The first prefix that fits decides. mouthClose only undoes jawOpen, so the two must be weakened together.
_PREFIXES = {
    "brow": BROWS,
    "eyeLook": GAZE,
    "eye": EYES,
    "cheek": CHEEKS,
    "nose": CHEEKS,
    "mouthClose": JAW,
    "jaw": JAW,
    "": MOUTH,
}
REGION_OF = np.array([next(r for prefix, r in _PREFIXES.items() if name.startswith(prefix)) for name in arkit.NAMES])
# What a lesson is about. Cheeks, lips and jaw are one part, since the tracker mistakes them for each other.
PARTS = {
    name: np.flatnonzero(np.isin(REGION_OF, own))
    for name, own in {"brows": [BROWS], "eyes": [EYES], "gaze": [GAZE], "mouth": [CHEEKS, MOUTH, JAW]}.items()
}
