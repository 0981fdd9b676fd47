"""Wavefront OBJ meshes, in the file's own vertex order. Mesh libraries split and reorder vertices at seams."""

import os
import re
from pathlib import Path

import numpy as np

from ...common.arrays import Floats
from ...common.errors import FaceDefError
from ...common.limits import check_size
from ...geometry.mesh import Mesh
from ..kinds import OBJ_COMMENT
from ..text import read_text
from .polygons import Polygons, finite

_VERTEX = re.compile(r"\n[ \t]*v[ \t]([^\n]*)")
_KINDS = {"v": "vertex", "vt": "texture coordinate", "f": "face"}


def read_obj(path: str | os.PathLike[str]) -> Mesh:
    return obj_polygons(path).mesh()


def obj_polygons(path: str | os.PathLike[str]) -> Polygons:
    name = Path(path).name
    vertices: list[list[float]] = []
    places: list[list[float]] = []
    corners: list[int] = []
    corner_places: list[int] = []
    sizes: list[int] = []
    text = read_text(path)
    check_size(text.count("\nv "), name)  # before the slow part
    for number, line in enumerate(re.sub(r"\\\r?\n", " ", text).splitlines(), 1):
        kind, *values = line.partition("#")[0].split() or [""]
        try:
            if kind == "v":
                x, y, z = map(float, values[:3])  # a colour may follow
                vertices.append([x, y, z])
            elif kind == "vt":
                places.append([float(value) for value in [*values, "0", "0"][:2]])
            elif kind == "f" and len(values) > 2:
                fields = [[*value.split("/"), ""] for value in values]
                corners += [_index(field[0], len(vertices)) for field in fields]
                corner_places += [_index(field[1] or "0", len(places)) for field in fields]
                sizes.append(len(fields))
        except ValueError:
            raise FaceDefError(f"Line {number} of {name} is not a valid {_KINDS[kind]}.") from None
    uvs = np.array([*places, [0, 0]])[np.array(corner_places, np.int64).clip(-1, len(places))] if places else []
    return Polygons(np.array(vertices), np.array(corners), np.array(sizes), np.nan_to_num(uvs)).checked(name)


def _index(text: str, count: int) -> int:
    """From 0. The file counts from 1, or backwards from the end."""
    index = int(text)
    if abs(index) >= 2**31:
        raise ValueError(text)
    return index - 1 if index >= 0 else count + index


def obj_vertices(path: Path) -> Floats:
    """(n, 3), many times quicker than reading the faces too."""
    try:
        if lines := _VERTEX.findall("\n" + read_text(path)):
            return finite(np.loadtxt(lines, usecols=(0, 1, 2), ndmin=2), path.name)
    except ValueError:
        pass
    return obj_polygons(path).vertices  # which reads the rare forms, and names the line of an error


def write_obj(path: Path, polygons: Polygons, materials: str = "") -> None:
    """`materials` are lines that go before the faces."""
    lines = [f"v {x:.6f} {y:.6f} {z:.6f}" for x, y, z in polygons.vertices]
    corners = [str(corner + 1) for corner in polygons.corners]
    if len(polygons.uvs):
        places, numbers = np.unique(polygons.uvs.round(6), axis=0, return_inverse=True)
        lines += [f"vt {u:.6f} {v:.6f}" for u, v in places]
        corners = [f"{corner}/{number + 1}" for corner, number in zip(corners, numbers.ravel(), strict=True)]
    ends = np.cumsum(polygons.sizes)
    faces = ("f " + " ".join(corners[start:end]) + "\n" for start, end in zip(ends - polygons.sizes, ends, strict=True))
    path.write_text("\n".join([OBJ_COMMENT, *lines, materials]) + "".join(faces), encoding="utf-8")
