"""Evidence as the arrays of a take's or a performer's file."""

import numpy as np

from ...common.archive import Arrays, check_shapes
from ...common.arrays import Floats
from ...common.evidence import Evidence

PREFIX = "evidence/"
LANDMARK_STEP = 1 / 64  # pixels; far below the network's noise, and it lets the file compress
# Before version 5 of takes and 2 of performers there were only these, and they had no prefix.
_FIRST_SHAPES = {"found": "f", "landmarks": "f 478 3", "scores": "f 52", "folds": "f 5"}
_SHAPES = _FIRST_SHAPES | {
    "teeth": "f 2",
    "tongue": "f",
    "sight": "f",
    "visemes": "f 15",
    "loudness": "f",
    "voice": "f",
}


def packed_evidence(evidence: Evidence) -> Arrays:
    """Without its times."""
    arrays = dict(evidence.lasting().arrays)
    if "landmarks" in arrays:
        steps = np.divide(arrays["landmarks"], LANDMARK_STEP, dtype=np.float32)
        arrays["landmarks"] = np.multiply(steps.round(out=steps), LANDMARK_STEP, out=steps)  # an hour has 600 MB
    if "scores" in arrays:
        arrays["scores"] = arrays["scores"].astype(np.float16)
    return {PREFIX + name: array for name, array in arrays.items()}


def unpacked_evidence(times: Floats, arrays: Arrays) -> Evidence | None:
    """From all of a file's arrays."""
    own = {name: arrays[name] for name in _FIRST_SHAPES if name in arrays}
    own |= {name.removeprefix(PREFIX): array for name, array in arrays.items() if name.startswith(PREFIX)}
    check_shapes(own, {name: shape for name, shape in _SHAPES.items() if name in own})
    if "found" in own or "landmarks" in own:
        own["found"] = own["found"].astype(bool)
    return Evidence(times, own) if own else None
