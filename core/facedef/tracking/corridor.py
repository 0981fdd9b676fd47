"""The form of a term that is linear in the deformation."""

from dataclasses import dataclass, fields

import numpy as np

from ..common.arrays import Floats
from .solver import DEFORMATION, NormalEquations


@dataclass(frozen=True, eq=False)
class Corridor:
    """Linear readings of the deformation that should stay between two bounds, which may be one value."""

    readings: Floats  # (k, c)
    low: Floats  # (f, c)
    high: Floats
    precisions: Floats  # (f, c)
    BY_FRAME = "low", "high", "precisions"

    @staticmethod
    def joined(*parts: "Corridor") -> "Corridor":
        return Corridor(*(np.hstack([getattr(part, field.name) for part in parts]) for field in fields(Corridor)))

    def _excess(self, states: Floats) -> Floats:
        values = states[:, DEFORMATION] @ self.readings
        return values - values.clip(self.low, self.high)

    def energy(self, states: Floats) -> float:
        return float((self.precisions * self._excess(states) ** 2).sum() / 2)

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        excess, size = self._excess(states), len(self.readings)
        equations.gradient[:, DEFORMATION] += (self.precisions * excess) @ self.readings.T
        readings = self.readings.astype(np.float32)
        pressed = (self.precisions * (excess != 0)).astype(np.float32)
        blocks = (readings * pressed[:, None]).reshape(-1, readings.shape[1]) @ readings.T
        equations.blocks[0, :, DEFORMATION, DEFORMATION] += blocks.reshape(-1, size, size)
