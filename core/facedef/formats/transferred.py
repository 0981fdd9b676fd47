"""Shapes that were transferred onto a character, as the worker hands them to the add-on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..binding.placement import Placement
from ..transfer.blendshapes import Blendshapes


@dataclass(frozen=True, eq=False)
class Transferred:
    placement: Placement
    shapes: Blendshapes
    by_index: bool

    def save(self, path: Path) -> None:
        shapes = self.shapes
        np.savez(path, by_index=self.by_index, vertices=shapes.vertices, moves=shapes.moves, **vars(self.placement))

    @staticmethod
    def load(path: Path) -> "Transferred":
        with np.load(path) as arrays:
            placement = Placement(float(arrays["scale"]), arrays["rotation"], arrays["pivot"])
            return Transferred(placement, Blendshapes(arrays["vertices"], arrays["moves"]), bool(arrays["by_index"]))
