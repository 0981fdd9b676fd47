"""Judging whether a character's own controls can make the expressions, or new keys are needed."""

import numpy as np

from ..common import arkit
from ..common.arrays import Bools, Floats
from .shape_keys import EMPTY, JAW_OPEN, MOUTH_CLOSE, KeyMixer

COVERED = 0.3  # the share of an expression's motion that the controls must make
# A face that cannot do one of these does not perform. Each is tried on both sides at once.
ESSENTIALS = (("eyeBlink",), ("jawOpen",), ("mouthSmile",), ("browInnerUp", "browOuterUp"))


def _made(weights: Floats, left: Floats, targets: Floats, mixer: KeyMixer) -> Bools:
    missed: Floats = weights @ left - mixer.solve(weights, left) @ mixer.effects
    return (missed**2).sum(axis=1) <= (1 - COVERED) * ((weights @ targets) ** 2).sum(axis=1) + EMPTY**2


def performs(left: Floats, targets: Floats, mixer: KeyMixer) -> bool:
    """Whether the essentials can be made, given what named keys and bones leave of the targets.

    If so, no keys are added: a style with few controls is still its artist's style.
    """
    essentials = np.array([np.isin(np.arange(len(targets)), arkit.channels(*names)) for names in ESSENTIALS], float)
    return bool(_made(essentials, left, targets, mixer).all())


def uncovered(left: Floats, targets: Floats, mixer: KeyMixer) -> Bools:
    """(k,) the expressions that the mixer's keys cannot complete, on one side or on both."""
    alone = np.eye(len(targets))
    together = np.maximum(alone, alone[np.r_[arkit.MIRROR, len(targets) - 1]])
    missing = ~(_made(alone, left, targets, mixer) | _made(together, left, targets, mixer))
    missing[MOUTH_CLOSE] |= missing[JAW_OPEN]
    return missing
