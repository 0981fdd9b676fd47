"""From a pose of a character's controls back to ARKit weights."""

import numpy as np
from scipy.optimize import lsq_linear

from ..common.arrays import Floats

RELUCTANCE = 0.02  # of a weight to change, beside the reach of a control; it decides between equal explanations


def nearest_weights(weights: Floats, moves: Floats, changes: Floats) -> tuple[Floats, float]:
    """The weights (52,) whose change moves the controls most nearly by `changes` (c,), and the share that it makes.

    `moves` (52, c) is what a unit of each weight does to the controls.
    """
    rows = np.r_[moves.T, RELUCTANCE * np.eye(len(weights))]
    change = lsq_linear(rows, np.r_[changes, 0 * weights], (-weights, 1 - weights), "bvls").x
    return (weights + change).clip(0, 1), 1 - float(np.sum((change @ moves - changes) ** 2) / np.sum(changes**2))
