"""When the sound is added, the face stays near what the picture has given. Ours.

    E = ½ Σ δwᵢ² / noiseᵢ² + ½ δgap² / GAP_NOISE² - δs · ∇E_motion(picture)

δ is the change from the picture's solution, which is the guess. This stands for the picture's terms, expanded around
their minimum: there they balance the motion prior, which is the last part. So without a sound nothing changes.
"""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ..bounded_residual import BoundedResidual
from ..distances import LIPS
from ..solver import DEFORMATION, NormalEquations
from ..speech.poses import SPOKEN
from ..tables import tuned
from ..window import Window
from .priors import motion_prior

NEEDS = ("picture",)
LIP_NOISE = tuned("picture", "lip noise")
OTHER_NOISE = tuned("picture", "other noise")
GAP_NOISE = tuned("picture", "gap noise")


@dataclass(frozen=True, eq=False)
class Expansion:
    near: BoundedResidual
    slope: Floats  # (f, k)

    def energy(self, states: Floats) -> float:
        return self.near.energy(states) + float((self.slope * states[:, DEFORMATION]).sum())

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        equations.gradient[:, DEFORMATION] += self.slope
        self.near.add_to(equations, states)


def term(window: Window) -> Expansion:
    measures = np.c_[window.model.to_arkit, LIPS.of(window.shapes)]
    seen = window.evidence["picture"] @ measures
    noise = np.r_[np.where(SPOKEN, LIP_NOISE, OTHER_NOISE), GAP_NOISE]
    prior = motion_prior.term(window)
    slope = -prior.gradient(window.guess) if prior else np.zeros(window.evidence["picture"].shape)
    return Expansion(window.bounded(measures, seen, seen, noise**-2), slope)
