"""The face projects onto the landmarks: the paper's E_aam (5.1), with a robust weight and a noise for each landmark.

    E = ½ Σ trustᵢ · |qᵢ(s, pose) + Σ mⱼ · modeⱼᵢ - aᵢ|² / noiseᵢ² + ½ |m|²

q is the projection under a perspective camera and a is what the network saw, both in metres at the face. The modes
are the network's patterns of error, and their amounts m are unknowns of each frame; that part is ours.
"""

import numpy as np

from ...common.arrays import Floats
from ..projection import Projection
from ..quadratic import Quadratic
from ..tables import tuned
from ..window import Window

NEEDS = ("landmarks", "visibility", "misfits")
OUTLIER = tuned("landmarks", "outlier")
WEIGHT = tuned("landmarks", "weight")
WEIGHT_ALONE = tuned("landmarks", "weight without skin")


def term(window: Window) -> Quadratic:
    assert window.projection is not None
    weights = np.full(len(window.times), WEIGHT_ALONE)
    if window.flow:
        weights += (WEIGHT - weights) * (2 * window.flow.matches.mean(axis=1)).clip(max=1)
    trust = (window.evidence["visibility"] + 1e-4) / (1 + window.evidence["misfits"] / OUTLIER**2)
    return _linearised(window.projection, window.guess, trust).scaled(weights * window.spans)


def _linearised(projection: Projection, states: Floats, trust: Floats) -> Quadratic:
    """Around the states, with a trust (f, l) in each landmark. The modes' amounts are eliminated."""
    size = states.shape[1]
    width = projection.face.columns.shape[2]
    roots = np.sqrt(trust)[:, None] / projection.face.noise.T
    residuals = (projection.residuals(states) * roots).swapaxes(1, 2).astype(np.float32).reshape(len(states), -1)
    hessian = np.empty((len(states), width, width), np.float32)
    gradient = np.empty((len(states), width), np.float32)
    for frame, rows in enumerate(projection.jacobians(states, roots)):
        hessian[frame] = rows.T @ rows
        gradient[frame] = residuals[frame] @ rows
    modes = np.arange(size, width - 1)
    hessian[:, modes, modes] += 1
    coupling = np.linalg.inv(hessian[:, size:, size:]) @ hessian[:, size:, :size]
    reduced = hessian[:, :size, :size] - hessian[:, :size, size:] @ coupling
    return Quadratic(states, gradient[:, :size] - (gradient[:, None, size:] @ coupling)[:, 0], reduced)
