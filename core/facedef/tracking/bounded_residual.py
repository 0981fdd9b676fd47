"""The form of a term that is linear in the deformation."""

from dataclasses import dataclass, fields

import numpy as np

from ..common.arrays import Floats
from .solver import DEFORMATION, NormalEquations


@dataclass(frozen=True, eq=False)
class BoundedResidual:
    """Linear measures of the deformation that should stay between two bounds, which may be one value.

    E = ½ Σ precision · (how far the measure is outside its bounds)²
    """

    measures: Floats  # (k, c) what each axis of the space adds to each measure
    low: Floats  # (f, c)
    high: Floats
    precisions: Floats  # (f, c)

    @staticmethod
    def joined(*parts: "BoundedResidual") -> "BoundedResidual":
        """With the measures of all the parts."""
        names = [field.name for field in fields(BoundedResidual)]
        return BoundedResidual(*(np.hstack([getattr(part, name) for part in parts]) for name in names))

    def _excess(self, states: Floats) -> Floats:
        values = states[:, DEFORMATION] @ self.measures
        return values - values.clip(self.low, self.high)

    def energy(self, states: Floats) -> float:
        return float((self.precisions * self._excess(states) ** 2).sum() / 2)

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        excess = self._excess(states)
        equations.gradient[:, DEFORMATION] += (self.precisions * excess) @ self.measures.T
        measures = self.measures.astype(np.float32)
        size, count = measures.shape
        active = (self.precisions * (excess != 0)).astype(np.float32)
        blocks = (measures * active[:, None]).reshape(-1, count) @ measures.T
        equations.blocks[0, :, DEFORMATION, DEFORMATION] += blocks.reshape(-1, size, size)
