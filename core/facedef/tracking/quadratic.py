"""The form of a term that is costly to evaluate, and is therefore linearised once."""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from .solver import NormalEquations


@dataclass(frozen=True, eq=False)
class Quadratic:
    """An energy of each frame alone, as its expansion around some states."""

    states: Floats  # (f, size)
    gradient: Floats  # (f, size)
    hessian: Floats  # (f, size, size)

    @staticmethod
    def joined(parts: "list[Quadratic]") -> "Quadratic":
        """Of all the parts' frames."""
        return Quadratic(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def energy(self, states: Floats) -> float:
        return float(((states - self.states) * (self.gradient + self._slope(states))).sum() / 2)

    def add_to(self, equations: NormalEquations, states: Floats) -> None:
        equations.gradient += self._slope(states)
        equations.blocks[0] += self.hessian

    def scaled(self, weights: Floats) -> "Quadratic":
        return Quadratic(
            self.states, self.gradient * weights[:, None], self.hessian * weights[:, None, None].astype("f4")
        )

    def _slope(self, states: Floats) -> Floats:
        return self.gradient + (self.hessian @ (states - self.states).astype(self.hessian.dtype)[..., None])[..., 0]
