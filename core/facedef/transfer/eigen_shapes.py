"""The model's eigen-shapes on a character, as mixes of its expressions, so that they keep their contacts."""

import numpy as np
from scipy.linalg import block_diag

from ..common.arrays import Floats
from ..model.builtin import first_basis
from .expressions import LIPS_TOGETHER

SPREAD = 3.0  # standard deviations at a key's weight of one, which keeps every weight within Blender's ±10


def basis() -> tuple[list[str], Floats, Floats]:
    """Names, each key as a mix of the 53 shapes (k, 53), and its weight as a mix of theirs (k, 53)."""
    to_space = first_basis() / SPREAD
    names = [f"Eigen {number + 1:02}" for number in range(to_space.shape[1])]
    return [*names, LIPS_TOGETHER], block_diag(np.linalg.pinv(to_space, 1e-2), 1), block_diag(to_space.T, 1)
