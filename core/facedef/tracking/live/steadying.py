"""Holding a still face still. A causal solve cannot average a camera's noise with the frames to come.

Each part of the face goes the share d² / (d² + tremor²) of its distance d to the new frame. So what is smaller than a
tremor is averaged over many frames, and a real move is followed at once.
"""

import numpy as np

from ...common import arkit
from ...common.arrays import Floats

FACE_TREMOR = 0.04  # ARKit weight, as a length over all of a part's weights
HEAD_TREMOR = np.radians(0.4)
_PARTS = arkit.channels("brow"), arkit.channels("eye"), arkit.channels("mouth", "jaw", "cheek", "nose", "tongue")
_TURN = np.arange(3) + len(arkit.NAMES)


def steadied(before: Floats, values: Floats) -> Floats:
    """The next values to show, which are the 52 weights followed by the turn."""
    steps = values - before
    for part, tremor in [*((each, FACE_TREMOR) for each in _PARTS), (_TURN, HEAD_TREMOR)]:
        square = steps[part] @ steps[part]
        steps[part] *= square / (square + tremor**2)
    return before + steps
