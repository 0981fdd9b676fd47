"""What a transfer gives: displacements of some of a mesh's vertices."""

from dataclasses import dataclass

import numpy as np

from ..binding.placement import Placement
from ..common.arrays import Floats, Ints
from ..common.units import MM


@dataclass(frozen=True, eq=False)
class Blendshapes:
    """The character's expressions, in the order of shapes.NAMES."""

    vertices: Ints  # (v,) those of the character's that move, ascending
    moves: Floats  # (53, v, 3) in the character's space
    correctives: Floats | None = None  # (10, v, 3) likewise, where they are a bound character's expressions


STILL = 0.005 * MM


def in_character_space(moves: Floats, placement: Placement) -> Blendshapes:
    moves = np.where(np.abs(moves).max(axis=2, keepdims=True) < STILL, 0, moves)
    moving = np.flatnonzero(moves.any(axis=(0, 2)))
    return Blendshapes(moving, moves[:, moving] @ (placement.scale * placement.rotation.T).astype(np.float32))
