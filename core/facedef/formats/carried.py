"""Shapes that were carried onto a character, as the worker hands them to the add-on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..retarget.binding import Shapes
from ..retarget.placement import Placement


@dataclass(frozen=True, eq=False)
class Carried:
    placement: Placement
    shapes: Shapes
    by_index: bool

    def save(self, path: Path) -> None:
        np.savez(path, by_index=self.by_index, **vars(self.placement), **vars(self.shapes))

    @staticmethod
    def load(path: Path) -> "Carried":
        with np.load(path) as arrays:
            placement = Placement(float(arrays["scale"]), arrays["rotation"], arrays["pivot"])
            return Carried(placement, Shapes(arrays["vertices"], arrays["moves"]), bool(arrays["by_index"]))
