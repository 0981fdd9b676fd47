"""A mesh as a file has it, before it is cut into triangles."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import FaceDefError
from ...common.limits import check_size
from ...geometry.mesh import Mesh, triangulate


@dataclass(frozen=True, eq=False)
class Polygons:
    vertices: Floats  # (n, 3)
    corners: Ints  # (c,) all the polygons' vertices in a row
    sizes: Ints  # (p,)
    uvs: Floats  # (c, 2), or empty

    def mesh(self) -> Mesh:
        return Mesh(self.vertices, triangulate(self.corners, self.sizes))

    @staticmethod
    def of(mesh: Mesh) -> "Polygons":
        return Polygons(mesh.vertices, mesh.triangles.ravel(), np.full(len(mesh.triangles), 3), np.zeros(0))

    @staticmethod
    def joined(parts: "list[Polygons]") -> "Polygons":
        starts = np.cumsum([0, *(len(part.vertices) for part in parts[:-1])])
        uvs = [part.uvs if len(part.uvs) else np.zeros((len(part.corners), 2)) for part in parts]
        return Polygons(
            np.concatenate([part.vertices for part in parts]),
            np.concatenate([part.corners + start for part, start in zip(parts, starts, strict=True)]),
            np.concatenate([part.sizes for part in parts]),
            np.concatenate(uvs) if any(len(part.uvs) for part in parts) else np.zeros(0),
        )

    def save(self, path: Path) -> None:
        """Between the add-on and its worker."""
        np.savez(path, **vars(self))

    @staticmethod
    def load(path: Path) -> "Polygons":
        with np.load(path) as arrays:
            return Polygons(**arrays)

    def checked(self, name: str) -> "Polygons":
        if not len(self.vertices) or not (self.sizes > 2).any():
            raise FaceDefError(f"{name} is not a mesh: it has no {'faces' if len(self.vertices) else 'vertices'}.")
        check_size(len(self.vertices), name)
        if not 0 <= self.corners.min() <= self.corners.max() < len(self.vertices):
            raise FaceDefError(f"A face of {name} uses a vertex that the file does not have.")
        finite(self.vertices, name)
        return self


def finite(vertices: Floats, name: str) -> Floats:
    with np.errstate(invalid="ignore"):
        if not (np.abs(vertices) < 1e30).all():
            raise FaceDefError(f"A vertex of {name} is not a finite number.")
    return vertices
