"""Blender's collections and matrices as numpy arrays."""

from typing import Any

import numpy as np

from facedef.common.arrays import Floats

# From head space (+Y up, +Z out of the face) to Blender's axes, where a character faces -Y.
HEAD_TO_BLENDER = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])


def read(collection: Any, attribute: str, width: int = 3, dtype: type = np.float32) -> Floats:
    values: Floats = np.empty(len(collection) * width, dtype)
    collection.foreach_get(attribute, values)
    return values.reshape(-1, width) if width > 1 else values


def write(collection: Any, attribute: str, values: Floats, dtype: type = np.float32) -> None:
    collection.foreach_set(attribute, np.ascontiguousarray(values, dtype).ravel())


def transformed(matrix: Any, points: Floats) -> Floats:
    array = np.array(matrix)
    return points @ array[:3, :3].T + array[:3, 3]
