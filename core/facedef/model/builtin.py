"""The model that ships with FaceDef."""

from functools import cache
from importlib import resources

import numpy as np

from ..common.arrays import Floats
from .model import Model
from .packing import FORMAT, unpacked


@cache
def builtin_model() -> Model:
    with (resources.files("facedef") / "data" / "builtin.facemodel").open("rb") as file:
        return FORMAT.read(file, "builtin.facemodel", unpacked)


@cache
def first_basis() -> Floats:
    """(52, 51) `from_arkit` of the first built-in model.

    Version 1 takes and characters' eigen-shape keys are in that basis and do not hold it, so it never changes.
    """
    with (resources.files("facedef") / "data" / "first_basis.npy").open("rb") as file:
        return np.load(file, allow_pickle=False)
