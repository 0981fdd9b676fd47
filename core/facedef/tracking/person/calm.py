"""A clip's calmest moment, from which all its motion is measured."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...common import arkit
from ...common.arrays import Floats, Ints
from ...common.evidence import Evidence

CALM_SECONDS = 0.3  # that it lasts
# What makes a frame less calm. The unit of cost is one squared ARKit weight.
TURN_COST = 5.0  # per squared sine of the head's turn
OPENING_BONUS = 0.5  # the share of its cost that a clip's first moment is let off: most takes begin relaxed
BELOW_BROWS = arkit.channels("cheek", "eye", "jaw", "mouth", "nose")  # the scores take high brows for raised ones


def calmest_frames(evidence: Evidence, weights: Floats, scores: Floats) -> Ints:
    """The frames that are most relaxed and seen from the front; the calmest first.

    `weights` (f, 52) are a rough fit, and `scores` the network's.
    """
    times = evidence.times
    step = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    count = max(round(CALM_SECONDS / step), 1)
    costs = (weights**2).sum(axis=1) + TURN_COST * np.sin(evidence["turns"]) ** 2
    costs += (scores[:, BELOW_BROWS] ** 2).sum(axis=1)
    # The maximum keeps a blink from hiding in the average of its calm neighbours.
    costs = np.maximum(costs, uniform_filter1d(costs, count, mode="nearest"))
    costs[times - times[0] < CALM_SECONDS] *= 1 - OPENING_BONUS
    near = np.flatnonzero(np.abs(times - times[costs.argmin()]) <= CALM_SECONDS)
    return near[np.argsort(costs[near], kind="stable")[:count]]
