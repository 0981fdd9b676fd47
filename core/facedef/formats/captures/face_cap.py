"""The text files of Bannaflak's Face Cap app.

A line that starts with `bs` names the shapes. Each that starts with `k` is a frame: milliseconds, the head's place, its
Euler angles in degrees, two angles for each eye, and the weights.
"""

import re

import numpy as np
from scipy.spatial.transform import Rotation

from ...common.errors import FaceDefError
from .table import WeightTable, arkit_weights, table_of

NAMES = re.compile(r"(?m)^bs,(.*)$")
TIME = 0
HEAD = slice(4, 7)
FIRST_WEIGHT = 11


def read_face_cap(name: str, text: str) -> WeightTable:
    shapes = [shape.strip() for shape in NAMES.findall(text)[0].strip(", ").split(",")]
    size = FIRST_WEIGHT + len(shapes)
    lines = enumerate(text.split("\n"), 1)
    rows = [_frame(name, number, line, size) for number, line in lines if line.startswith("k,")]
    if not rows:
        raise FaceDefError(f"{name} has no frames.")
    values = np.array(rows)
    turns = Rotation.from_euler("xyz", values[:, HEAD], degrees=True)
    return table_of(name, values[:, TIME] / 1000, arkit_weights(name, shapes, values[:, FIRST_WEIGHT:]), turns)


def _frame(name: str, number: int, line: str, size: int) -> list[float]:
    try:
        values = [float(cell) for cell in line.strip(", ").split(",")[1:]]
    except ValueError:
        values = []
    if len(values) != size or not all(abs(value) < 1e15 for value in values):
        raise FaceDefError(f"Line {number} of {name} should have {size} numbers.")
    return values
