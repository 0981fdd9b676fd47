"""Comparing a character's own shape keys with the expressions.

Effects and targets are rows of Samples.readings.
"""

import numpy as np
from scipy.optimize import nnls

from ..binding.samples import STILL, Samples
from ..common import arkit
from ..common.arrays import Bools, Floats, Ints
from ..geometry.mesh import unit

EMPTY = 0.004  # millimetres, root mean square
MIN_OVERLAP = 0.12  # between where a named key moves the face and where its expression does
OPPOSED = -0.4  # the cosine below which a key does the opposite of its name
EXPRESSIVE = 0.35  # the share of a key's motion that expressions must be able to make; body morphs have less
REDUNDANT = 0.2  # a key that others reproduce to within this share is left out
# A face that cannot do one of these does not perform. Each is tried on both sides at once.
ESSENTIALS = (("eyeBlink",), ("jawOpen",), ("mouthSmile",), ("browInnerUp", "browOuterUp"))
JAW_OPEN = arkit.INDEX["jawOpen"]
MOUTH_CLOSE = arkit.INDEX["mouthClose"]


def _magnitudes(rows: Floats, samples: Samples) -> Floats:
    return unit(
        np.linalg.norm(rows[:, : 3 * len(samples.vertices)].reshape(len(rows), len(samples.vertices), 3), axis=2)
    )


def trusted_names(hints: dict[int, int], effects: Floats, targets: Floats, samples: Samples) -> dict[int, int]:
    """Of the channels that keys' names hint at: those where the key does that, or does it on the other side."""
    effects = effects * (samples.row_kinds() != STILL)  # a named key may also move a beard that we took for hair
    overlaps = _magnitudes(effects, samples) @ _magnitudes(targets, samples).T
    cosines = unit(effects) @ unit(targets).T
    trusted = {}
    for key, channel in hints.items():
        other = int(arkit.MIRROR[channel])
        if overlaps[key, other] > 2 * overlaps[key, channel] or cosines[key, other] > cosines[key, channel] + 0.9:
            channel = other
        agrees = overlaps[key, channel] > MIN_OVERLAP and cosines[key, channel] > OPPOSED
        if np.linalg.norm(effects[key]) > EMPTY and (agrees or not targets[channel].any()):
            trusted[key] = channel
    if JAW_OPEN not in trusted.values():  # mouthClose only undoes its own jawOpen
        trusted = {key: channel for key, channel in trusted.items() if channel != MOUTH_CLOSE}
    return trusted


def expressive_keys(effects: Floats, targets: Floats, free: Bools) -> Ints:
    """The free keys that are expressions, and are no sum of others."""
    sizes = np.linalg.norm(effects, axis=1)
    _, strengths, span = np.linalg.svd(unit(targets), full_matrices=False)
    expressive = np.linalg.norm(unit(effects) @ span[strengths > 0.05].T, axis=1) ** 2 > EXPRESSIVE
    chosen: list[int] = []
    order = np.argsort(sizes, kind="stable")  # small ones first: two winks rather than a blink
    directions = np.transpose(np.linalg.qr(unit(effects).T, mode="r"))  # the same angles in fewer rows
    for key in order[(free & expressive & (sizes > EMPTY))[order]]:
        if not chosen or nnls(directions[chosen].T, directions[key], maxiter=50 * len(chosen))[1] > REDUNDANT:
            chosen.append(key)
    return np.sort(np.array(chosen, np.int64))
