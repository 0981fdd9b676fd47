"""Driving a character's bones: measure what each channel of each control does, then solve for every expression."""

from collections.abc import Callable

import numpy as np

from ..common.arrays import Floats
from ..geometry.bounded import solve_bounded
from .shape_keys import EMPTY, JAW_OPEN, MOUTH_CLOSE

Pose = Callable[[Floats], Floats]  # from the channels' values to a row of Samples.readings

TRIAL = 0.15  # of a channel's reach, for measuring its effect
RIDGE = 0.004  # on each channel's own effect, so that no two bones fight
EFFORT = 0.05  # millimetres that using a channel's whole reach must gain
SPARSITY = 0.035  # of an expression's size: a channel that gains less is left out of it
CORRECTIONS = 2  # a bone's turn is an arc, so each solution is posed, measured and corrected
WORTH_DRIVING = 0.45  # the share of an expression that bones must make, or they leave it alone
JAW_STRENGTH = 0.6  # the opening at which the jaw's arc is matched


def solve_bones(
    pose: Pose, low: Floats, high: Floats, reach: Floats, cost: Floats, targets: Floats
) -> tuple[Floats, Floats]:
    """The channels' values (k, c) for targets (k, rows), and the rows that those values achieve.

    The bounds (c,) are a channel's limits, and its reach is how far a face ever moves such a channel.
    A channel of higher cost is used only where it gains that much more.
    """
    steps = TRIAL * np.where(high > 0, np.minimum(reach, high), -np.minimum(reach, -low))
    effects = np.array([pose(step) for step in np.diag(steps)]) / steps[:, None]
    live = np.linalg.norm(effects, axis=1) * reach > 10 * EMPTY
    effects[~live] = 0
    gram = effects @ effects.T * (1 + RIDGE * np.eye(len(reach))) + np.diag((EFFORT / reach) ** 2)
    low, high = np.maximum(low, -reach), np.minimum(high, reach)

    # mouthClose is never seen alone, so it is solved together with the jaw that it undoes.
    strengths = np.where(np.isin(np.arange(len(targets)), [JAW_OPEN, MOUTH_CLOSE]), JAW_STRENGTH, 1.0)[:, None]
    wanted = targets * strengths
    wanted[MOUTH_CLOSE] += wanted[JAW_OPEN] * targets[MOUTH_CLOSE].any()
    sizes = np.linalg.norm(wanted, axis=1)
    values = solve_bounded(gram, wanted @ effects.T, low, high, SPARSITY * np.outer(sizes, cost))
    achieved = np.zeros_like(wanted)
    for index in np.flatnonzero(values.any(axis=1)):
        used, best = values[index] != 0, np.zeros(len(reach))
        for _ in range(CORRECTIONS + 1):
            pulls = effects[used] @ (wanted[index] - achieved[index] + best @ effects)
            step = -best
            step[used] += solve_bounded(gram[np.ix_(used, used)], pulls[None], low[used], high[used])[0]
            for share in (1, 0.5):  # constraints can bend a rig's response so much that a full step is worse
                reached = pose(best + share * step)
                if np.linalg.norm(wanted[index] - reached) < np.linalg.norm(wanted[index] - achieved[index]):
                    best, achieved[index] = best + share * step, reached
                    break
        values[index] = best
    futile = ((wanted - achieved) ** 2).sum(axis=1) >= (1 - WORTH_DRIVING) * sizes**2
    values[futile], achieved[futile] = 0, 0
    if targets[MOUTH_CLOSE].any():
        values[MOUTH_CLOSE] -= values[JAW_OPEN]
        achieved[MOUTH_CLOSE] -= achieved[JAW_OPEN]
    return values / strengths, achieved / strengths
