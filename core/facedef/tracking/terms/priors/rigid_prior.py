"""Heads accelerate gently: the paper's E_rigid (5.2), made robust.

    E = 3 · JOLT · ln(1 + mean((a / ACCELERATIONS)²) / JOLT)

a is the acceleration of the head's rotation vector and position, in rad/s² and m/s².
"""

import numpy as np

from ....common.arrays import Floats
from ....model.prior import differences, triples
from ...solver import POSE, NormalEquations, add_to_triples, sums_by_lag
from ...tables import tuned
from ...window import Run

ACCELERATIONS = np.repeat([tuned("rigid_prior", "turn"), tuned("rigid_prior", "shift")], 3)
JOLT = tuned("rigid_prior", "jolt")


class RigidPrior:
    def __init__(self, times: Floats, weights: Floats) -> None:
        self._stencils = differences(times, 1.0)[:, 2]
        self._weights = weights[1:-1]

    def _accelerations(self, states: Floats) -> Floats:
        return np.einsum("fa,fad->fd", self._stencils, triples(states[:, POSE])) / ACCELERATIONS

    def energy(self, states: Floats) -> float:
        return float(self._weights @ np.log1p((self._accelerations(states) ** 2).mean(axis=1) / JOLT)) * 3 * JOLT

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        accelerations = self._accelerations(states)
        stencils = self._stencils * (self._weights / (1 + (accelerations**2).mean(axis=1) / JOLT))[:, None]
        add_to_triples(equations.gradient[:, POSE], stencils[:, :, None] * (accelerations / ACCELERATIONS)[:, None])
        pose = np.arange(len(ACCELERATIONS))
        for lag in range(3):
            sums = sums_by_lag(stencils[:, :, None] * self._stencils[:, None], lag)
            equations.blocks[lag][:, pose, pose] += sums[:, None] / ACCELERATIONS**2


def term(window: Run) -> RigidPrior | None:
    return RigidPrior(window.times, window.spans) if len(window.times) > 2 else None
