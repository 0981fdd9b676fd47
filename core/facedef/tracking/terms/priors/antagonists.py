"""Muscles that undo each other do not pull at once. Ours.

    E = ½ Σ (max(a(s), 0) · max(b(s), 0) / NOISE)²

a and b are the ARKit weights of an opposed pair. Both together can fit the landmarks as well as neither, but cancel
only on the face that they were fitted to; on any other they look like something else.
"""

from dataclasses import dataclass

import numpy as np

from ....common import arkit
from ....common.arrays import Floats
from ...solver import DEFORMATION, NormalEquations
from ...tables import tuned
from ...window import Run

PAIRS = (
    ("eyeWide", "eyeSquint"),
    ("eyeWide", "eyeBlink"),
    ("browDown", "browOuterUp"),
    ("mouthSmile", "mouthFrown"),
    ("mouthDimple", "mouthFrown"),
)
NOISE = tuned("antagonists", "noise")
GAPE = tuned("antagonists", "gape")
_ONES, _OTHERS = (np.concatenate([arkit.channels(name) for name in names]) for names in zip(*PAIRS, strict=True))
# A raised chin, pressed lips and puffed cheeks each oppose a mouth that the jaw has opened.
WITH_SHUT_MOUTH = arkit.channels("mouthShrugLower", "mouthPress", "cheekPuff")


@dataclass(frozen=True, eq=False)
class Products:
    ones: Floats  # (k, c) measures of the deformation
    others: Floats
    precisions: Floats  # (f,)

    def _factors(self, states: Floats) -> tuple[Floats, Floats]:
        return (states[:, DEFORMATION] @ self.ones).clip(0), (states[:, DEFORMATION] @ self.others).clip(0)

    def energy(self, states: Floats) -> float:
        ones, others = self._factors(states)
        return float(self.precisions @ ((ones * others) ** 2).sum(axis=1) / 2)

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        ones, others = self._factors(states)
        rows = self.ones * (others * (ones > 0))[:, None] + self.others * (ones * (others > 0))[:, None]
        weighted = rows * self.precisions[:, None, None]
        equations.gradient[:, DEFORMATION] += (weighted @ (ones * others)[..., None])[..., 0]
        equations.blocks[0, :, DEFORMATION, DEFORMATION] += weighted.astype("f4") @ rows.astype("f4").swapaxes(1, 2)


def term(window: Run) -> Products:
    to_arkit = window.model.to_arkit
    gape = np.outer(window.model.jaw_gap, np.full(len(WITH_SHUT_MOUTH), GAPE))
    return Products(
        to_arkit[:, np.r_[_ONES, WITH_SHUT_MOUTH]], np.c_[to_arkit[:, _OTHERS], gape], window.spans / NOISE**2
    )
