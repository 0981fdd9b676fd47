"""Wavefront OBJ meshes, in the file's own vertex order. Mesh libraries split and reorder vertices at seams."""

import os
import re
from pathlib import Path

import numpy as np

from ..errors import FaceDefError
from ..geometry.mesh import Mesh, triangulate
from .text import read_text


def read_obj(path: str | os.PathLike[str]) -> Mesh:
    name = Path(path).name
    vertices: list[list[float]] = []
    corners: list[int] = []
    sizes: list[int] = []
    for number, line in enumerate(re.sub(r"\\\r?\n", " ", read_text(path)).splitlines(), 1):
        kind, *values = line.partition("#")[0].split() or [""]
        try:
            if kind == "v":
                x, y, z = map(float, values[:3])  # a colour may follow
                vertices.append([x, y, z])
            elif kind == "f":
                indices = [int(value.partition("/")[0]) for value in values]
                corners += [index - 1 if index >= 0 else len(vertices) + index for index in indices]
                sizes.append(len(indices))
        except ValueError:
            raise FaceDefError(
                f"Line {number} of {name} is not a valid {'vertex' if kind == 'v' else 'face'}."
            ) from None
    if not vertices or not corners:
        raise FaceDefError(f"{name} is not an OBJ mesh: it has no {'faces' if vertices else 'vertices'}.")
    if not 0 <= min(corners) <= max(corners) < len(vertices):
        raise FaceDefError(f"A face of {name} uses a vertex that the file does not have.")
    if not np.isfinite(vertices).all():
        raise FaceDefError(f"A vertex of {name} is not a finite number.")
    return Mesh(np.array(vertices), triangulate(np.array(corners), np.array(sizes)))
